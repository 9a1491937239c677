"""The figure of the search's progress against the number of designs tried."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizer.report.convergence import Convergence, progress
from sizer.report.figures import style
from sizer.report.figures.limits import obstacles
from sizer.report.run_set import MOST_SHOWN, RunSet
from sizer.report.wording import shown


def convergence(run_set: RunSet) -> Figure:
    found = progress(run_set)
    if found is None:
        return obstacles(run_set)
    with style.new_figure(7, 4.2) as figure:
        axes = figure.add_subplot()
        _draw(axes, run_set, found)
        figure.suptitle(found.title)
        if run_set.is_comparison:
            style.add_legend(figure, axes)
        return figure


def best_so_far(run_set: RunSet) -> Figure:
    """The picture for one objective: every feasible design, and the best of them so far."""
    found = progress(run_set)
    assert found is not None, "a feasible design is progress"
    (name,) = run_set.goals
    with style.new_figure(7, 4.6) as figure:
        axes = figure.add_subplot()
        _draw(axes, run_set, found, "best so far")
        for label in found.curves:
            run, values = run_set.runs[label], run_set.objectives(label)[:, 0]
            every = slice(None, None, 1 + len(values) // MOST_SHOWN)
            ids, colour = run.feasible[0], run_set.colour(label)
            dots = {} if run_set.is_comparison else style.listed("feasible designs")
            axes.scatter(ids[every], values[every], s=9, color=colour, alpha=0.3, lw=0, **dots)
            best = int(values.argmax() if run_set.goals[name] == "max" else values.argmin())
            text = style.listed(f"best: design {ids[best]}, {shown(run.spec, name, values[best])}")
            colour = colour if run_set.is_comparison else style.ACCENT
            axes.scatter(ids[best], values[best], color=colour, **style.STAR, **text)
        for place, start in enumerate(run_set.starts.values()):
            legend = {} if place else style.listed(style.START_NAME)
            axes.scatter(start.ids, start.columns[name], clip_on=False, **style.START, **legend)
        figure.suptitle(found.title)
        style.add_legend(figure, axes)
        return figure


def _draw(axes: Axes, run_set: RunSet, found: Convergence, legend: str = "") -> None:
    for label, (designs, values) in found.curves.items():
        look: Any = {"drawstyle": "steps-post"} if found.is_stepped else {"marker": "."}
        name = style.listed(style.short(label) if run_set.is_comparison else legend)
        axes.plot(designs, values, color=run_set.colour(label), lw=1.8, **look, **name)
    style.set_x(axes, found.designs, "designs tried")
    style.set_y(axes, found.scale, found.quantity)
