"""The front, in the picture that suits its number of objectives."""

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizer.report.figures import style
from sizer.report.figures.convergence import best_so_far
from sizer.report.figures.obstacles import obstacles
from sizer.report.overlay import MOST_SHOWN, Overlay
from sizer.report.wording import counted

_MOST_OBJECTIVES = 8


def tradeoffs(overlay: Overlay) -> Figure:
    names = list(overlay.goals)
    if not overlay.is_feasible:
        return obstacles(overlay)
    if len(names) == 1:
        return best_so_far(overlay)
    if len(names) == 2:
        return _curve(overlay, *names)
    return _three_views(overlay, names) if len(names) == 3 else _matrix(overlay, names)


def front_title(overlay: Overlay) -> str:
    if overlay.is_comparison:
        return f"The fronts of {len(overlay.runs)} runs"
    ((label, run),) = overlay.runs.items()
    drawn = len(overlay.tables[label])
    if len(run.spec.objectives) == 1:
        return (
            f"{style.short(label)}: the best {counted(drawn, 'design')}, of {run.designs:,} tried"
        )
    sample = f" ({drawn:,} drawn)" if drawn < len(run.front) else ""
    front = counted(len(run.front), "design")
    return f"{style.short(label)}: {front} on the front{sample}, of {run.designs:,} tried"


def run_label(overlay: Overlay, label: str) -> str:
    size = len(overlay.runs[label].front)
    return f"{style.short(label)} ({counted(size, 'design') if size else 'nothing feasible'})"


def _curve(overlay: Overlay, x: str, y: str) -> Figure:
    with style.new_figure(7, 5) as figure:
        axes = figure.add_subplot()
        if not overlay.is_comparison:
            others = overlay.objectives(next(iter(overlay.runs)))
            across, up = others[:: 1 + len(others) // MOST_SHOWN].T
            axes.scatter(across, up, s=9, color=style.GREY, lw=0, **style.listed("feasible"))
        _pair(axes, overlay, x, y, None)
        return _finished(figure, axes, overlay)


def _three_views(overlay: Overlay, names: list[str]) -> Figure:
    """Each pair, coloured by the objective that it leaves out."""
    with style.new_figure(12, 4.4 if overlay.is_comparison else 4.9) as figure:
        for axes, (x, y) in zip(figure.subplots(1, 3), combinations(names, 2), strict=True):
            (third,) = set(names) - {x, y}
            _pair(axes, overlay, x, y, None if overlay.is_comparison else third)
            if not overlay.is_comparison:
                place: dict[str, Any] = {"ax": axes, "location": "top", "aspect": 35}
                style.add_colour_bar(figure, overlay.scale(third), style.short(third), **place)
        return _finished(figure, axes, overlay)


def _matrix(overlay: Overlay, names: list[str]) -> Figure:
    """Each pair once. A design has the same colour in every panel."""
    shown = names[:_MOST_OBJECTIVES]
    size = len(shown) - 1
    shade = None if overlay.is_comparison else shown[0]
    with style.new_figure(2.3 * size + 2, 1.9 * size + 1.6) as figure:
        grid = figure.add_gridspec(size, size)
        for column, row in combinations(range(len(shown)), 2):
            axes = figure.add_subplot(grid[row - 1, column])
            _pair(axes, overlay, shown[column], shown[row], shade, area=0.6)
            axes.label_outer()
            if shade and row == 1:
                bar = axes.inset_axes((1.15, 0.0, 0.05, 1.0))
                bar.set_in_layout(False)
                style.add_colour_bar(figure, overlay.scale(shade), style.short(shade), cax=bar)
        figure.align_ylabels()
        note = f"; the first {len(shown)} of {len(names)} objectives" * (shown != names)
        return _finished(figure, axes, overlay, note)


def _pair(axes: Axes, overlay: Overlay, x: str, y: str, shade: str | None, area: float = 1) -> None:
    designs = sum(map(len, overlay.tables.values()))
    size = area * float(np.clip(600 / np.sqrt(designs), 8, 36))
    for index, (label, table) in enumerate(overlay.tables.items()):
        columns = table.columns
        look: dict[str, Any] = {"color": overlay.colour(label), **style.listed("front")}
        if shade:
            look = {"c": columns[shade], **style.shading(overlay.scale(shade))}
        elif overlay.is_comparison:
            marker = style.MARKERS[index % len(style.MARKERS)]
            look |= {"marker": marker, "alpha": 0.75, "label": run_label(overlay, label)}
        axes.scatter(columns[x], columns[y], s=size, lw=0, **look)
        if len(table):
            knee = table.knee()
            colour = overlay.colour(label) if overlay.is_comparison else style.ACCENT
            name = style.listed(f"knee: design {table.ids[knee]}")
            axes.scatter(columns[x][knee], columns[y][knee], color=colour, **style.STAR, **name)
    style.set_x(axes, overlay.scale(x), style.heading(overlay, x))
    style.set_y(axes, overlay.scale(y), style.heading(overlay, y))


def _finished(figure: Figure, axes: Axes, overlay: Overlay, note: str = "") -> Figure:
    figure.suptitle(front_title(overlay) + note)
    style.add_legend(figure, axes)
    return figure
