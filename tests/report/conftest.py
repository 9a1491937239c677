import pytest
from decks import control, spec_for

import sizer

DIVIDER = """divider
.param r=1k vs=1
v1 in 0 dc {vs} ac {vs}
r1 in out {r}
r2 out 0 1k
""" + control("""
op
let current = i(v1)
let drop = v(in) - v(out)
ac dec 2 1 10
meas ac level find vdb(out) at=1
""")
SPEC = """
[variables]
r = { min = "1k", max = "3k" }
[objectives]
level = "max"
drop = "max"
[[corners]]
parameters = { vs = [1, 4, 2] }
[optimizer]
algorithm = "nsga2"
evaluations = 16
all_corners = true
"""


@pytest.fixture(scope="session")
def cornered(tmp_path_factory):
    """A divider at three supplies. `current` is negative, and has no good direction."""
    folder = tmp_path_factory.mktemp("cornered")
    return sizer.size(spec_for(folder, DIVIDER, SPEC), folder / "run", workers=1)
