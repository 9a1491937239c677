"""A circuit whose yield is known in closed form, and which takes a fraction of a millisecond.

Two sources in series stand for two transistors' thresholds, each with Pelgrom's law. Their sum is
normal, with a variance of (4 mV)² / a1 + (2 mV)² / a2. For a given variance the least a1 + a2 is
(6 mV)² over that variance, with a1 = 2 a2.
"""

import math
from functools import cache
from statistics import NormalDist

from sizer import Spec
from sizer.circuit.listener import Listener
from sizer.circuit.prepare.prepare import prepare

LIMIT = 3e-3
WITHIN_LIMIT = {"vos": {"min": -LIMIT, "max": LIMIT}}


def deck(commands: str = "") -> str:
    return f"""two thresholds
.param a1=10 a2=10 mismatch_switch=0 gain=1
v1 a 0 {{gain*mismatch_switch*agauss(0,4m,1)/sqrt(a1)}}
v2 b a {{gain*mismatch_switch*agauss(0,2m,1)/sqrt(a2)}}
r1 b 0 1k
.control
op
let vos = v(b)
{commands}
.endc
.end
"""


def spec(commands: str = "", **sections) -> Spec:
    """By default: the least area at a yield of 99%."""
    tables = {
        "testbench": {"netlist": deck(commands)},
        "variables": {name: {"min": 1, "max": 100, "scale": "log"} for name in ("a1", "a2")},
        "objectives": {"size": "min"},
        "constraints": WITHIN_LIMIT,
        "yield": {"target": "99%"},
    } | sections
    tables["measurements"] = {"size": "a1 + a2"} | sections.get("measurements", {})
    return Spec(**tables)


def circuit_of(*commands: str, **sections):
    return prepare(spec(*commands, **sections), 1, Listener(warn=lambda _: None))


@cache
def usual_circuit():
    return circuit_of()


def true_sigma(a1: float, a2: float) -> float:
    return math.sqrt(4e-3**2 / a1 + 2e-3**2 / a2)


def true_yield(a1: float, a2: float, gain: float = 1) -> float:
    return 2 * NormalDist().cdf(LIMIT / (gain * true_sigma(a1, a2))) - 1


def least_size(target: float) -> float:
    return (6e-3 * NormalDist().inv_cdf((1 + target) / 2) / LIMIT) ** 2
