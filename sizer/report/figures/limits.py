"""Figures of the limits: a design's margin to each, and those that leave nothing feasible."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizer.circuit.scoring.design import Design, tightest_corner, values_under
from sizer.report.figures import style
from sizer.report.findings import obstacles as find_obstacles
from sizer.report.run_set import COLOURS, RunSet
from sizer.report.scales import Scale
from sizer.report.wording import at_corners, bounds_text, counted
from sizer.spec import Limit

_MOST_LIMITS = 16
_ALLOWED = "#dff0e6"


def margins(run_set: RunSet) -> Figure:
    """A strip for each limit, with each run's widest margin and the netlist's own sizing."""
    spec, baseline = run_set.first.spec, run_set.first.baseline
    marks = []
    if baseline:
        marks.append((style.START_NAME, baseline.design, style.START))
    for label, run in run_set.runs.items():
        for design in run.front.ids[:1].tolist():
            name = f"{style.short(label)}: design {design}"
            colour = run_set.colour(label) if run_set.is_comparison else style.ACCENT
            marks.append((name, run.design(design), style.STAR | {"color": colour}))
    limits = spec.limits[:_MOST_LIMITS]
    with style.new_figure(8, 0.62 * len(limits) + 1.1) as figure:
        strips = figure.subplots(len(limits), squeeze=False)[:, 0]
        for axes, (name, limit) in zip(strips, limits, strict=True):
            _draw_strip(axes, run_set, name, limit, marks)
        more = f" (the first {len(limits)})" if len(limits) < len(spec.limits) else ""
        figure.suptitle(f"The widest margin against each limit{more}. Green is allowed.")
        style.add_legend(figure, strips[0])
        return figure


def _draw_strip(
    axes: Axes,
    run_set: RunSet,
    name: str,
    limit: Limit,
    marks: list[tuple[str, Design, style.Look]],
) -> None:
    spec = run_set.first.spec
    values = [bound for bound in (limit.min, limit.max) if bound is not None]
    for label, design, look in marks:
        known = [v for v in values_under(spec, name, limit, design).values() if v is not None]
        worst = tightest_corner(spec, name, design, limit)
        value = worst.value if worst else None
        ends = () if value is None else (min(known), max(known))  # over the corners
        axes.plot(ends, [0] * len(ends), color="black", lw=1, marker="|")
        axes.scatter(np.nan if value is None else value, 0, **look, **style.listed(label))
        values += ends
    scale = Scale.of(spec, name, np.array(values))
    low = scale.low if limit.min is None else limit.min
    axes.axvspan(low, scale.high if limit.max is None else limit.max, color=_ALLOWED, zorder=0)
    style.set_x(axes, scale, "")
    title = style.short(name) + at_corners([style.short(block) for block in limit.corners])
    axes.set_yticks([0], [f"{title}\n{bounds_text(spec, name, limit)}"], parse_math=False)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(False)


_MOST_BARS = 12


def obstacles(run_set: RunSet) -> Figure:
    """For each run, how many designs each limit and each failure ruled out."""
    found = {label: find_obstacles(run)[:_MOST_BARS] for label, run in run_set.runs.items()}
    heights = [1.0 + 0.5 * len(bars) for bars in found.values()]
    with style.new_figure(9, sum(heights) + 0.3) as figure:
        panels = figure.subplots(len(found), squeeze=False, height_ratios=heights)[:, 0]
        for axes, (label, bars) in zip(panels, found.items(), strict=True):
            designs = run_set.runs[label].designs
            title = f"{style.short(label)}: none of {counted(designs, 'design')} is feasible"
            axes.set_title(title if designs else f"{style.short(label)}: no design tried yet")
            if not bars:
                axes.set_axis_off()
                continue
            colours = [style.ACCENT if bar.blocks_nearest else COLOURS[0] for bar in bars]
            drawn = axes.barh(range(len(bars)), [bar.designs for bar in bars], 0.6, color=colours)
            axes.bar_label(drawn, [f"{bar.designs:,}" for bar in bars], padding=4)
            _frame(axes, [bar.text for bar in bars], designs)
        return figure


def _frame(axes: Axes, labels: list[str], designs: int) -> None:
    wrapped = [textwrap.fill(label, 48, max_lines=2, placeholder=" …") for label in labels]
    axes.set_yticks(range(len(labels)), wrapped, parse_math=False)
    axes.set(xlim=(0, 1.12 * designs), ylim=(len(labels) - 0.4, -0.6), xticks=[])
    axes.set_xlabel("designs ruled out (orange: the nearest design is one of them)")
    axes.spines["bottom"].set_visible(False)
    axes.grid(False)
