"""The curves of every problem in one figure."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from sizer.report.run_set import COLOURS

_COLUMNS = 3


def draw(panels, path):
    """`panels` holds `Curves` by their titles."""
    rows = -(-(len(panels) + 1) // _COLUMNS)
    figure = Figure((4.2 * _COLUMNS, 3.3 * rows), layout="constrained")
    places = list(figure.subplots(rows, _COLUMNS, squeeze=False).flat)
    methods = dict.fromkeys(method for curves in panels.values() for method in curves.histories)
    colours, lines = dict(zip(methods, COLOURS, strict=False)), {}
    for axes, (title, curves) in zip(places, panels.items(), strict=False):
        for method in curves.histories:
            counts = np.unique(np.geomspace(10, curves.budgets[method], 80).round().astype(int))
            low, typical, high = curves.band(method, counts)
            (lines[method],) = axes.plot(counts, typical, color=colours[method])
            axes.fill_between(counts, low, high, color=colours[method], alpha=0.2, lw=0)
        axes.set(title=title, xscale="log", xlabel="designs simulated", ylim=(0, 1.03))
        axes.set_ylabel(curves.label, fontsize="small")
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.3, which="both")
    for axes in places[len(panels) :]:
        axes.set_axis_off()
    places[len(panels)].legend(lines.values(), lines.keys(), loc="center", frameon=False)
    figure.savefig(path, dpi=100)
