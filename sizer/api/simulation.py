"""Simulate one design, outside any run."""

from collections.abc import Mapping
from pathlib import Path

from sizer.api.sizing import PathLike, as_spec
from sizer.circuit.judge.design import Design
from sizer.circuit.prepare.simulate_once import read_settings, simulate_once
from sizer.spec import Spec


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
        plot: a .png, .svg or .pdf file for the design's Bode plot.

    Example:
        design = sizer.simulate("spec.toml", {"ibias": "20u"})
        print(design.measurements["gain"])
    """
    chosen = as_spec(spec)
    settings = read_settings(chosen, values or {})
    if plot is None:
        return simulate_once(chosen, settings, everything=everything)[1]
    from sizer.report import single_bode  # matplotlib is slow to import

    single_bode.require_plottable(chosen, Path(plot))
    circuit, design = simulate_once(chosen, settings, everything=everything)
    single_bode.write_bode(circuit, design, Path(plot))
    return design
