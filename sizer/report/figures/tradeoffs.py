"""The front, in the picture that suits its number of objectives."""

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizer.report.figures import style
from sizer.report.figures.convergence import best_so_far
from sizer.report.figures.limits import margins, obstacles
from sizer.report.run_set import MOST_SHOWN, RunSet
from sizer.report.wording import counted

_MOST_OBJECTIVES = 8


def tradeoffs(run_set: RunSet) -> Figure:
    names = list(run_set.goals)
    if not run_set.is_feasible:
        return obstacles(run_set)
    if not names:
        return margins(run_set)
    if len(names) == 1:
        return best_so_far(run_set)
    if len(names) == 2:
        return _curve(run_set, *names)
    return _three_views(run_set, names) if len(names) == 3 else _matrix(run_set, names)


def front_title(run_set: RunSet) -> str:
    if run_set.is_comparison:
        return f"The fronts of {len(run_set.runs)} runs"
    ((label, run),) = run_set.runs.items()
    drawn = len(run_set.tables[label])
    if len(run.spec.objectives) <= 1:
        return (
            f"{style.short(label)}: the best {counted(drawn, 'design')}, of {run.designs:,} tried"
        )
    sample = f" ({drawn:,} drawn)" if drawn < len(run.front) else ""
    front = counted(len(run.front), "design")
    return f"{style.short(label)}: {front} on the front{sample}, of {run.designs:,} tried"


def run_label(run_set: RunSet, label: str) -> str:
    size = len(run_set.runs[label].front)
    return f"{style.short(label)} ({counted(size, 'design') if size else 'nothing feasible'})"


def _curve(run_set: RunSet, x: str, y: str) -> Figure:
    with style.new_figure(7, 5) as figure:
        axes = figure.add_subplot()
        if not run_set.is_comparison:
            others = run_set.objectives(next(iter(run_set.runs)))
            across, up = others[:: 1 + len(others) // MOST_SHOWN].T
            axes.scatter(across, up, s=9, color=style.GREY, lw=0, **style.listed("feasible"))
        _pair(axes, run_set, x, y, None)
        return _finished(figure, axes, run_set)


def _three_views(run_set: RunSet, names: list[str]) -> Figure:
    """Each pair, coloured by the objective that it leaves out."""
    with style.new_figure(12, 4.4 if run_set.is_comparison else 4.9) as figure:
        for axes, (x, y) in zip(figure.subplots(1, 3), combinations(names, 2), strict=True):
            (third,) = set(names) - {x, y}
            _pair(axes, run_set, x, y, None if run_set.is_comparison else third)
            if not run_set.is_comparison:
                place: dict[str, Any] = {"ax": axes, "location": "top", "aspect": 35}
                style.add_colour_bar(figure, run_set.scale(third), style.short(third), **place)
        return _finished(figure, axes, run_set)


def _matrix(run_set: RunSet, names: list[str]) -> Figure:
    """Each pair once. A design has the same colour in every panel."""
    shown = names[:_MOST_OBJECTIVES]
    size = len(shown) - 1
    shade = None if run_set.is_comparison else shown[0]
    with style.new_figure(2.3 * size + 2, 1.9 * size + 1.6) as figure:
        grid = figure.add_gridspec(size, size)
        for column, row in combinations(range(len(shown)), 2):
            axes = figure.add_subplot(grid[row - 1, column])
            _pair(axes, run_set, shown[column], shown[row], shade, area=0.6)
            axes.label_outer()
            if shade and row == 1:
                bar = axes.inset_axes((1.15, 0.0, 0.05, 1.0))
                bar.set_in_layout(False)
                style.add_colour_bar(figure, run_set.scale(shade), style.short(shade), cax=bar)
        figure.align_ylabels()
        note = f"; the first {len(shown)} of {len(names)} objectives" if shown != names else ""
        return _finished(figure, axes, run_set, note)


def _pair(axes: Axes, run_set: RunSet, x: str, y: str, shade: str | None, area: float = 1) -> None:
    designs = sum(map(len, run_set.tables.values()))
    size = area * float(np.clip(600 / np.sqrt(designs), 8, 36))
    for index, (label, table) in enumerate(run_set.tables.items()):
        columns = table.columns
        look: dict[str, Any] = {"color": run_set.colour(label), **style.listed("front")}
        if shade:
            look = {"c": columns[shade], **style.shading(run_set.scale(shade))}
        elif run_set.is_comparison:
            marker = style.MARKERS[index % len(style.MARKERS)]
            look |= {"marker": marker, "alpha": 0.75, "label": run_label(run_set, label)}
        axes.scatter(columns[x], columns[y], s=size, lw=0, **look)
        if len(table):
            knee = table.knee()
            colour = run_set.colour(label) if run_set.is_comparison else style.ACCENT
            name = style.listed(f"knee: design {table.ids[knee]}")
            axes.scatter(columns[x][knee], columns[y][knee], color=colour, **style.STAR, **name)
    for place, start in enumerate(run_set.starts.values()):
        legend = {} if place else style.listed(style.START_NAME)
        axes.scatter(start.columns[x], start.columns[y], **style.START, **legend)
    style.set_x(axes, run_set.scale(x), style.heading(run_set, x))
    style.set_y(axes, run_set.scale(y), style.heading(run_set, y))


def _finished(figure: Figure, axes: Axes, run_set: RunSet, note: str = "") -> Figure:
    figure.suptitle(front_title(run_set) + note)
    style.add_legend(figure, axes)
    return figure
