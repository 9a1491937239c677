"""Spec files as validated, frozen models; quantities; expressions; files as people save them."""

from sizer.spec.builtins import BUILTINS, SATURATION_MARGIN, Builtin
from sizer.spec.circuits import Amplifier, Bias, Netlist, Schematic, Testbench
from sizer.spec.corners import Corner
from sizer.spec.errors import SpecError, suggest
from sizer.spec.expression import Expression
from sizer.spec.goals import Limit, Objective
from sizer.spec.loading import load_spec
from sizer.spec.model import Spec
from sizer.spec.quantity import format_quantity, parse_quantity
from sizer.spec.settings import Optimizer, Simulator
from sizer.spec.sizings import read_sizings
from sizer.spec.text import read_text
from sizer.spec.variable import Variable
from sizer.spec.yield_goal import YieldGoal

__all__ = [
    "BUILTINS",
    "SATURATION_MARGIN",
    "Amplifier",
    "Bias",
    "Builtin",
    "Corner",
    "Expression",
    "Limit",
    "Netlist",
    "Objective",
    "Optimizer",
    "Schematic",
    "Simulator",
    "Spec",
    "SpecError",
    "Testbench",
    "Variable",
    "YieldGoal",
    "format_quantity",
    "load_spec",
    "parse_quantity",
    "read_sizings",
    "read_text",
    "suggest",
]
