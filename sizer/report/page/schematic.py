"""The drawing of a built-in circuit."""

from sizer.circuit.library.netlists import circuit_names
from sizer.circuit.library.resources import NETLISTS
from sizer.spec import Spec


def schematic(spec: Spec) -> str:
    """SVG that comes with sizer, and so is safe to put into the page; "" for any other circuit."""
    for section in filter(None, (spec.amplifier, *spec.testbench)):
        name = section.netlist.builtin
        if name in circuit_names() and (NETLISTS / f"{name}.svg").exists():
            return (NETLISTS / f"{name}.svg").read_text("utf-8")
    return ""
