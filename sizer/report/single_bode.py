"""The Bode plot of a design that belongs to no run."""

from pathlib import Path

from sizer.circuit.evaluate.jobs import local_workers
from sizer.circuit.judge.design import Design
from sizer.circuit.model.circuit import Circuit
from sizer.report import figures
from sizer.report.guard import require_writable
from sizer.report.inspection import NO_RESPONSE, bode_at_each_corner
from sizer.spec import Spec, SpecError
from sizer.spice.errors import SimulatorError


def require_plottable(spec: Spec, path: Path) -> None:
    require_writable([path], spec)
    figures.require_format(path)
    if not (spec.amplifier or any(testbench.output for testbench in spec.testbench)):
        raise SpecError(f"there is nothing to plot. {NO_RESPONSE}")


def write_bode(circuit: Circuit, design: Design, path: Path) -> None:
    """The corner with the least phase margin stands out from the others."""
    spec = circuit.spec
    with local_workers(circuit) as workers:
        curves = bode_at_each_corner(circuit, workers, design.variables)
    if not curves:
        raise SimulatorError(f"this design gave no AC response, so {path} was not written.")
    (corner, worst), *others = curves.items()
    title = (spec.source.name if spec.source else "Bode plot") + (
        f" at {corner}" if spec.corners else ""
    )
    figures.save(figures.bode(worst, title, [curve for _, curve in others]), path)
