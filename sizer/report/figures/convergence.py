"""How the search got on, against the number of designs tried."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizer.report.figures import style
from sizer.report.figures.obstacles import obstacles
from sizer.report.overlay import MOST_SHOWN, Overlay
from sizer.report.progress import Progress, progress
from sizer.report.wording import shown


def convergence(overlay: Overlay) -> Figure:
    found = progress(overlay)
    if found is None:
        return obstacles(overlay)
    with style.new_figure(7, 4.2) as figure:
        axes = figure.add_subplot()
        _draw(axes, overlay, found)
        figure.suptitle(found.title)
        if overlay.is_comparison:
            style.add_legend(figure, axes)
        return figure


def best_so_far(overlay: Overlay) -> Figure:
    """The picture for one objective: every feasible design, and the best of them so far."""
    found = progress(overlay)
    assert found is not None, "a feasible design is progress"
    (name,) = overlay.goals
    with style.new_figure(7, 4.6) as figure:
        axes = figure.add_subplot()
        _draw(axes, overlay, found, "best so far")
        for label in found.curves:
            run, values = overlay.runs[label], overlay.objectives(label)[:, 0]
            every = slice(None, None, 1 + len(values) // MOST_SHOWN)
            ids, colour = run.feasible[0], overlay.colour(label)
            dots = {} if overlay.is_comparison else style.listed("feasible designs")
            axes.scatter(ids[every], values[every], s=9, color=colour, alpha=0.3, lw=0, **dots)
            best = int(values.argmax() if overlay.goals[name] == "max" else values.argmin())
            text = style.listed(f"best: design {ids[best]}, {shown(run.spec, name, values[best])}")
            colour = colour if overlay.is_comparison else style.ACCENT
            axes.scatter(ids[best], values[best], color=colour, **style.STAR, **text)
        figure.suptitle(found.title)
        style.add_legend(figure, axes)
        return figure


def _draw(axes: Axes, overlay: Overlay, found: Progress, legend: str = "") -> None:
    for label, (designs, values) in found.curves.items():
        look: Any = {"drawstyle": "steps-post"} if found.is_stepped else {"marker": "."}
        name = style.listed(style.short(label) if overlay.is_comparison else legend)
        axes.plot(designs, values, color=overlay.colour(label), lw=1.8, **look, **name)
    style.set_x(axes, found.designs, "designs tried")
    style.set_y(axes, found.scale, found.quantity)
