"""Simulate one design, outside any run."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from sizer.api.sizing import PathLike, as_spec
from sizer.circuit.evaluate.jobs import local_workers
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.prepare.simulate_once import read_settings, simulate_once
from sizer.circuit.scoring.design import Design
from sizer.errors import InputError
from sizer.spec import Spec

if TYPE_CHECKING:
    from sizer.report.panels import Panel


def simulate(
    spec: Spec | PathLike,
    values: Mapping[str, float | str] | None = None,
    *,
    everything: bool = False,
    plot: PathLike | None = None,
) -> Design:
    """Simulate one design at every corner. The spec needs no variables or objectives.

    Args:
        spec: a `Spec`, or the path of a spec file.
        values: for any variable or `.param`. All others keep the netlist's own values.
        everything: take all built-in measurements, not only those that the spec needs.
        plot: a .png, .svg or .pdf file for the design's waveforms and Bode plots.

    Example:
        design = sizer.simulate("spec.toml", {"ibias": "20u"})
        print(design.measurements["gain"])
    """
    chosen = as_spec(spec)
    settings = read_settings(chosen, values or {})
    if plot is None:
        return simulate_once(chosen, settings, everything=everything)[1]
    from sizer.report import figures  # matplotlib is slow to import
    from sizer.report.guard import require_writable

    figures.require_format(Path(plot))
    require_writable([Path(plot)], chosen)
    circuit, design = simulate_once(chosen, settings, everything=everything)
    title = chosen.source.name if chosen.source else "The design"
    figures.save(figures.draw_panels(_panels(circuit, design), title), Path(plot))
    return design


def _panels(circuit: Circuit, design: Design) -> "list[Panel]":
    from sizer.report.inspection import NOTHING_TO_PLOT, inspect_sizings

    places = {corner.name: place for place, corner in enumerate(circuit.corners)}
    worst = {name: places[at] for name, at in design.worst_corners.items() if at is not None}
    with local_workers(circuit) as workers:
        (found,) = inspect_sizings(circuit, workers, [design.variables], [worst])
    if not found.panels:
        raise InputError(f"there is nothing to plot. {NOTHING_TO_PLOT}")
    return found.panels
