"""A design's waveforms and Bode plots, with the measured points marked."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizer.report.figures import style
from sizer.report.panels import Panel
from sizer.report.run_set import COLOURS

_MOST_PANELS, _MOST_ROWS = 12, 3
_QUANTITIES = {"s": "time", "Hz": "frequency", "°C": "temperature"}


def draw_panels(panels: Sequence[Panel], title: str) -> Figure:
    """They run down each column, so that a phase lies under its gain."""
    shown = panels[:_MOST_PANELS]
    rows = len(shown) if len(shown) <= _MOST_ROWS else 2 * math.ceil(len(shown) / 6)
    columns = math.ceil(len(shown) / rows)
    with style.new_figure(1.5 + 5.5 * columns, 0.5 + 2.7 * rows) as figure:
        grid = figure.add_gridspec(rows, columns)
        for place, panel in enumerate(shown):
            _draw(figure.add_subplot(grid[place % rows, place // rows]), panel)
        has_corners = any(not line.is_main for panel in shown for line in panel.lines)
        title += f"; the first {len(shown)} of {len(panels)} plots" if panels[len(shown) :] else ""
        figure.suptitle(title + ("\nThin lines are the other corners" if has_corners else ""))
        figure.align_ylabels()
        return figure


def _draw(axes: Axes, panel: Panel) -> None:
    names = list(dict.fromkeys(line.name for line in panel.lines))
    mains = {}
    for line in sorted(panel.lines, key=lambda line: line.is_main):
        colour = COLOURS[names.index(line.name) % len(COLOURS)]
        look: style.Look = {"lw": 1.8} if line.is_main else {"lw": 0.8, "alpha": 0.45}
        (mains[line.name],) = axes.plot(line.x, line.y, color=colour, label=line.name, **look)
    for level in panel.levels:
        axes.axhline(level, color="black", lw=0.7)
    for mark in panel.marks:
        across, up = ([point[side] for point in mark.points] for side in (0, 1))
        axes.plot(across, up, color=style.ACCENT, lw=1.5, marker="o", ms=5)
    if len(names) > 1:
        axes.legend(
            mains.values(), map(style.short, mains), loc="upper left", bbox_to_anchor=(1, 1)
        )
    texts = [mark.text for mark in panel.marks]
    captions = (",  ".join(texts[at : at + 2]) for at in range(0, len(texts), 2))
    axes.set_title("\n".join(captions), loc="right", color=style.ACCENT, size=9)
    quantity = _QUANTITIES.get(panel.x.unit, "sweep")
    style.set_x(axes, panel.x, f"{quantity} ({panel.title})" if panel.title else quantity)
    style.set_y(axes, panel.y, style.short(names[0]) if len(names) == 1 else "")
