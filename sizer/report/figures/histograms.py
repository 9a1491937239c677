"""A histogram of each measurement over the Monte Carlo samples, with its limits."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sizer.circuit.model.records import Floats
from sizer.circuit.scoring.limits import excess
from sizer.circuit.verification.monte_carlo import MonteCarlo
from sizer.report.figures.style import ACCENT, SHADES, new_figure, set_x, short
from sizer.report.scales import Scale
from sizer.report.wording import limit_text, shown
from sizer.report.yield_text import bounds, deviation_text, measured, varies, yield_text
from sizer.spec import Spec

_COLUMNS, _MOST_PANELS = 3, 24


def histograms(spec: Spec, sampled: MonteCarlo, title: str) -> Figure:
    """The objectives and constraints first, and of the others only those that vary."""
    goals = {*spec.objectives, *spec.constraints}
    names = [n for n in sampled.measurements if n in goals or varies(measured(sampled, n))]
    names = names[:_MOST_PANELS]
    columns = 2 if len(names) == 4 else min(len(names), _COLUMNS)
    rows = math.ceil(len(names) / columns)
    with new_figure(max(3.9 * columns, 7), 2.6 * rows + 0.4) as figure:
        for place, name in enumerate(names):
            axes = figure.add_subplot(rows, columns, place + 1)
            _draw(axes, spec, sampled, name)
            axes.set_ylabel("" if place % columns else "samples")
        figure.suptitle(f"{title}: {yield_text(sampled)}")
    return figure


def _draw(axes: Axes, spec: Spec, sampled: MonteCarlo, name: str) -> None:
    values, spread = measured(sampled, name), sampled.measurements[name]
    failed = sampled.samples - len(values)
    facts = [f"mean {shown(spec, name, spread.mean)}"] if len(values) else []
    facts += [f"σ {deviation_text(spec, sampled, name)}"] if len(values) > 1 else []
    facts += [f"{failed:,} not measured"] if failed else []
    axes.set_title(", ".join(facts))
    label = short(name)
    if limit := spec.constraints.get(name):
        label = f"|{label}|" if name in sampled.signed else label
        label += f" {limit_text(spec, name)}: {spread.passed:,} pass"
    if not len(values):
        axes.set(xticks=[], yticks=[], xlabel=label)
        return
    # A limit far from every sample would squeeze them into one bar.
    reach = np.ptp(values) or abs(values[0])
    ends = [e for e in bounds(spec, sampled, name) if np.abs(values - e).min() <= reach]
    scale = Scale.around(np.append(values, ends), spec.unit_of(name))
    compared = np.abs(values) if name in sampled.signed else values
    misses = np.zeros(len(values), bool)
    for each in limit.each if limit else ():
        if not each.corners:  # a sample's value may come from beyond a limit's own corners
            misses |= excess(name, each, compared) > 0
    axes.hist(
        [values[~misses], values[misses]],
        _edges(values, scale, ends).tolist(),
        stacked=True,
        color=[SHADES(0.35), ACCENT],
        edgecolor="white",
        linewidth=0.5,
    )
    for end in ends:
        axes.axvline(end, color=ACCENT, linestyle="--")
    set_x(axes, scale, label)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))


def _edges(values: Floats, scale: Scale, ends: list[float]) -> Floats:
    """Equal bins, with an edge on a limit so that no bar straddles it."""
    count = min(max(round(1.5 * math.sqrt(len(values))), 10), 50)
    width = np.ptp(values) / count if varies(values) else (scale.high - scale.low) / count
    origin = ends[0] if ends else values.min()
    if len(ends) > 1 and ends[1] - ends[0] > width:
        width = (ends[1] - ends[0]) / round((ends[1] - ends[0]) / width)
    first, last = np.floor((np.array([values.min(), values.max()]) - origin) / width)
    return np.asarray(origin + width * np.arange(first - 1, last + 3))
