"""What stands in the way when no design is feasible."""

import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizer.report.figures import style
from sizer.report.findings import obstacles as find_obstacles
from sizer.report.run_set import COLOURS, RunSet
from sizer.report.wording import counted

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
