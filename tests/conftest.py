import os

import pytest
from hypothesis import settings

# Tests already fill every core, and BLAS threads that wait for one are very slow.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# For the same reason a test gets one simulator process, unless it asks for more: each takes a
# second to start.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.sched_getaffinity = lambda _: {0}

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def sized(tmp_path_factory):
    """A short run of the folded cascode, which no test may change."""
    import sizer
    from sizer.technology.resources import EXAMPLES

    folder = tmp_path_factory.mktemp("sized") / "run"
    return sizer.size(EXAMPLES / "folded_cascode.toml", folder, evaluations=200, workers=1)
