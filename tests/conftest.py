import os

from hypothesis import settings

# Tests already fill every core, and BLAS threads that wait for one are very slow.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")
