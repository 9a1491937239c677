"""Parallel coordinates: an axis for each quantity, a line for each design."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from sizer.report.figures import style
from sizer.report.figures.limits import obstacles
from sizer.report.figures.tradeoffs import front_title, run_label
from sizer.report.run_set import RunSet, landmarks
from sizer.report.scales import Scale

_LABEL_BOX = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
_INCHES_A_LETTER = 0.085


def parallel(run_set: RunSet) -> Figure:
    scales = {name: run_set.scale(name) for name in run_set.leading_columns()}
    if len(scales) < 2:
        return obstacles(run_set)
    headings = [style.heading(run_set, name) for name in scales]
    spacing = max(1.4, _INCHES_A_LETTER * max(map(len, headings)))
    with style.new_figure(max(7.5, spacing * len(scales)), 4.8) as figure:
        axes = figure.add_subplot(xlim=(-0.55, len(scales) - 0.6), ylim=(0, 1), yticks=[])
        for label in run_set.tables:
            _draw_lines(axes, run_set, label, scales)
        for place, scale in enumerate(scales.values()):
            _draw_axis(axes, place, scale)
        axes.set_xticks(range(len(scales)), headings, parse_math=False, fontsize=10)
        axes.tick_params(length=0, pad=8)
        axes.spines[:].set_visible(False)
        axes.grid(False)
        nearest = "No design is feasible: those that come nearest"
        figure.suptitle(front_title(run_set) if run_set.is_feasible else nearest)
        style.add_legend(figure, axes)
        return figure


def _draw_lines(axes: Axes, run_set: RunSet, label: str, scales: dict[str, Scale]) -> None:
    table = run_set.tables[label]
    heights = np.column_stack([s.position(table.columns[name]) for name, s in scales.items()])
    lines = np.stack(np.broadcast_arrays(np.arange(len(scales)), heights), axis=-1)
    colours: Any = run_set.colour(label) if run_set.is_comparison else style.SHADES(heights[:, 0])
    opacity = float(np.clip(8 / np.sqrt(len(table) + 1), 0.08, 0.8))
    axes.add_collection(LineCollection(list(lines), colors=colours, alpha=opacity, lw=0.8))
    if run_set.is_comparison:
        axes.plot([], [], color=colours, **style.listed(run_label(run_set, label)))
        return
    if (start := run_set.starts.get(label)) is not None:
        own = [scale.position(start.columns[name])[0] for name, scale in scales.items()]
        look: Any = {"ls": "--", "marker": "D", "mfc": "white", **style.listed(style.START_NAME)}
        axes.plot(own, color="black", lw=1.4, **look)
    row, role = next(iter(landmarks(table).items()))
    name = style.listed(f"{role}: design {table.ids[row]}")
    axes.plot(heights[row], color=style.ACCENT, lw=2.5, marker="o", **name)


def _draw_axis(axes: Axes, place: int, scale: Scale) -> None:
    axes.axvline(place, color="black", lw=0.9)
    ticks = scale.ticks(7)
    heights = scale.position(np.array(ticks))
    axes.plot([place] * len(ticks), heights, "_", color="black")
    for tick, height in zip(ticks, heights.tolist(), strict=True):
        look: dict[str, Any] = {"ha": "right", "va": "center", "size": 8.5, "bbox": _LABEL_BOX}
        axes.annotate(
            scale.label(tick), (place, height), (-7, 0), textcoords="offset points", **look
        )
