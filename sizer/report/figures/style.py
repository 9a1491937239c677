"""The look that all figures share."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, Locator, NullLocator

from sizer.report.atomic_write import replacing
from sizer.report.run_set import RunSet
from sizer.report.scales import Scale
from sizer.run.errors import RunError

FORMATS = ("png", "svg", "pdf")
ACCENT, GREY = "#d55e00", "#c3c8cf"
MARKERS = "osD^v<>P"
Look = dict[str, Any]
START: Look = {"marker": "D", "s": 55, "color": "white", "edgecolors": "black", "zorder": 4}
START_NAME = "the netlist's own sizing"
STAR: Look = {"marker": "*", "s": 230, "edgecolors": "black", "lw": 0.7, "zorder": 5}
# Viridis, without the yellow that is lost on white.
SHADES = ListedColormap(colormaps["viridis"](np.linspace(0, 0.92, 256)))

_STYLE: Any = {
    "text.parse_math": False,  # a $ in a name is a $
    "text.usetex": False,
    "font.size": 10,
    "figure.titlesize": 11,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8eaed",
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "legend.frameon": False,
    "legend.fontsize": 9,
}
_SAVING: Any = {"pdf.fonttype": 42, "svg.hashsalt": "sizer"}
_POINTS_A_ROW, _POINTS_A_LETTER = 30, 6.5
_LONGEST_NAME = 32


@contextlib.contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """Draw within the block. pyplot is not involved, so no window opens and nothing leaks."""
    with rc_context(_STYLE):
        yield Figure(figsize=(width, height), layout="constrained")


def require_format(path: Path) -> None:
    if path.suffix[1:].lower() not in FORMATS:
        raise RunError(f"cannot draw to {path}: the name must end in .png, .svg or .pdf.")


def save(figure: Figure, path: Path) -> None:
    require_format(path)
    with replacing(path) as partial, rc_context(_SAVING), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(partial, format=path.suffix[1:].lower(), dpi=130)


def short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[:15]}…{name[-16:]}"


def heading(run_set: RunSet, name: str) -> str:
    goal = run_set.goals.get(name)
    return f"{short(name)} ({goal}imised)" if goal else short(name)


def set_x(axes: Axes, scale: Scale, label: str) -> None:
    axes.set(xscale="log" if scale.log else "linear", xlim=(scale.low, scale.high), xlabel=label)
    _tick(axes.xaxis, scale)


def set_y(axes: Axes, scale: Scale, label: str) -> None:
    axes.set(yscale="log" if scale.log else "linear", ylim=(scale.low, scale.high), ylabel=label)
    _tick(axes.yaxis, scale)


def shading(scale: Scale) -> dict[str, Any]:
    """Arguments that colour points by a quantity."""
    return {"cmap": SHADES, "norm": (LogNorm if scale.log else Normalize)(scale.low, scale.high)}


def add_colour_bar(figure: Figure, scale: Scale, label: str, **place: Any) -> None:
    bar = figure.colorbar(ScalarMappable(**shading(scale)), label=label, **place)
    bar.outline.set_visible(False)
    _tick(bar.ax.xaxis if bar.orientation == "horizontal" else bar.ax.yaxis, scale)


def add_legend(figure: Figure, axes: Axes) -> None:
    """Below the panels, where it hides no point. It keeps labels that start with an underscore."""
    labelled = [a for a in (*axes.collections, *axes.lines) if a.get_gid() == "legend"]
    labels = [str(artist.get_label()) for artist in labelled]
    columns = max(1, int(figure.get_figwidth() * 12 / (max(map(len, labels)) + 7)))
    legend = figure.legend(
        labelled, [" "] * len(labels), loc="outside lower center", ncols=min(columns, len(labels))
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def listed(label: str) -> dict[str, Any]:
    """Arguments that put an artist into the legend."""
    return {"label": label, "gid": "legend"}


class _RoundTicks(Locator):
    """It follows the view, so that a caller can still zoom or resize the figure."""

    def __init__(self, axis: Axis, scale: Scale) -> None:
        self._axis, self._scale = axis, scale
        self._known: dict[tuple[float, ...], list[float]] = {}

    def __call__(self) -> Sequence[float]:
        axes = self._axis.axes
        is_across = isinstance(self._axis, XAxis)
        pixels = axes.bbox.width if is_across else axes.bbox.height
        low, high = sorted(map(float, self._axis.get_view_interval()))
        key = low, high, pixels * 72 / axes.figure.dpi
        if key not in self._known:
            self._known[key] = self._fitting(*key, is_across=is_across)
        return self._known[key]

    def _fitting(self, low: float, high: float, points: float, *, is_across: bool) -> list[float]:
        view = replace(self._scale, low=low, high=high, log=self._scale.log and low > 0)
        for most in range(8, 2, -1):
            ticks = view.ticks(most)
            letters = max((len(view.label(tick)) for tick in ticks), default=0)
            room = _POINTS_A_LETTER * letters + 4 if is_across else _POINTS_A_ROW
            if np.diff(view.position(np.array(ticks))).min(initial=1) * points >= room:
                return ticks
        return ticks[::2] if len(ticks) > 2 else ticks


def _tick(axis: Axis, scale: Scale) -> None:
    axis.set_major_locator(_RoundTicks(axis, scale))
    axis.set_major_formatter(FuncFormatter(lambda value, _: scale.label(value)))
    axis.set_minor_locator(NullLocator())
