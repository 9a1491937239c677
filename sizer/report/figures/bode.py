"""A design's Bode plot, with its 0 dB crossing and its phase margin."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from sizer.report.figures import style
from sizer.report.inspection import Bode, Inspection
from sizer.report.run_set import COLOURS
from sizer.report.scales import Scale
from sizer.run.errors import RunError
from sizer.run.store.stored_run import StoredRun
from sizer.spec import format_quantity


def bode(curve: Bode, title: str, others: Sequence[Bode] = ()) -> Figure:
    """`others`, such as the other corners, are drawn behind it."""
    with style.new_figure(7, 5.4) as figure:
        gain, phase = figure.subplots(2)
        for each, colour in [*((other, style.GREY) for other in others), (curve, COLOURS[0])]:
            gain.plot(each.frequency, each.gain, color=colour, lw=1.8)
            phase.plot(each.frequency, each.phase, color=colour, lw=1.8)
        curves = [curve, *others]
        band = Scale("Hz", True, curve.frequency[0], curve.frequency[-1])
        gains = np.concatenate([[0], *(each.gain for each in curves)])
        phases = np.concatenate([[0, -180], *(each.phase for each in curves)])
        style.set_x(gain, band, "")
        style.set_x(phase, band, "frequency")
        style.set_y(gain, Scale.around(gains, "dB"), "gain")
        style.set_y(phase, Scale.around(phases, "°"), "phase")
        gain.tick_params(labelbottom=False)
        gain.axhline(0, color="black", lw=0.7)
        phase.axhline(-180, color="black", lw=0.7)
        _mark_crossing(figure, curve)
        figure.align_ylabels()
        figure.suptitle(title + ("\nThe other corners are grey" if others else ""), wrap=True)
        return figure


def inspected_bode(run: StoredRun, design: int, found: Inspection) -> Figure:
    if found.bode is None:
        raise RunError(f"design {design} gave no AC response to plot.")
    corner = run.circuit.corners[found.bode_corner].name
    return bode(found.bode, f"Design {design}" + (f" at {corner}" if run.spec.corners else ""))


def _mark_crossing(figure: Figure, curve: Bode) -> None:
    gain, phase = figure.axes
    if curve.gbw is None:
        gain.set_title("The gain does not cross 0 dB", loc="right")
        return
    for axes in (gain, phase):
        axes.axvline(curve.gbw, color=style.ACCENT, lw=0.8, ls=":")
    look: dict[str, Any] = {"color": style.ACCENT, "textcoords": "offset points", "ha": "right"}
    gain.plot(curve.gbw, 0, "o", color=style.ACCENT)
    text = f"0 dB at {format_quantity(curve.gbw, 'Hz')}"
    gain.annotate(text, (curve.gbw, 0), (-8, -14), **look)
    if curve.phase_margin is not None:
        ends = [-180, curve.phase_at_crossing]
        phase.plot([curve.gbw] * 2, ends, color=style.ACCENT, lw=2.5, marker="_", ms=9)
        text = f"phase margin {format_quantity(curve.phase_margin, '°', 3)}"
        phase.annotate(text, (curve.gbw, -180), (-8, 6), **look)
