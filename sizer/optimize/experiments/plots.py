"""For each problem: the fronts against the reference, convergence, and box plots."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sizer.optimize.arrays import Floats
from sizer.optimize.experiments.design import Case, Cell
from sizer.optimize.experiments.results import Results
from sizer.optimize.experiments.scoring import INDICATORS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REFERENCE_COLOUR = "0.75"
_MOST_POINTS = 2_000
_MOST_LINES = 300
_CONVERGENCE_POINTS = 500
_LETTERS_ACROSS = 36  # of a panel; longer rows of labels are slanted


def write_plots(results: Results, folder: str | Path) -> None:
    """Writes PROBLEM-fronts.png, PROBLEM-convergence.png and PROBLEM-boxes.png."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    drawings = {"fronts": _fronts, "convergence": _convergence, "boxes": _boxes}
    with rc_context({"text.parse_math": False, "axes.formatter.use_mathtext": False}):
        for case in results.experiment.cases:
            stem = re.sub(r"[^\w-]+", "_", case.label)
            for name, draw in drawings.items():
                figure = Figure(figsize=(7, 4.5), layout="constrained")
                draw(figure, results, case)
                figure.savefig(folder / f"{stem}-{name}.png", dpi=110)


def _fronts(figure: "Figure", results: Results, case: Case) -> None:
    indicator = results.experiment.indicators[0]
    reference = results.references[case.label]
    columns = len(case.entrants) if len(case.entrants) <= 3 else 3 - (len(case.entrants) == 4)
    rows = -(-len(case.entrants) // columns)
    figure.set_size_inches(max(6.0, 4.0 * columns), 3.6 * rows + 0.5)
    figure.suptitle(
        f"{case.label}: median run by {INDICATORS[indicator].title}; "
        f"{'pooled' if reference.pooled else 'true'} front in grey"
    )
    names = case.problem.objective_names
    projection = "3d" if len(names) == 3 else None
    for i, entrant in enumerate(case.entrants):
        scores = results.scores[Cell(indicator, case.label, entrant.label)]
        median = np.argsort(scores)[len(scores) // 2]
        axes = figure.add_subplot(rows, columns, i + 1, projection=projection)
        found = results.runs(case.label, entrant.label)[median].f
        f = _without_outliers(found, reference.front)
        hidden = f", {len(found) - len(f)} far points left out" if len(f) < len(found) else ""
        axes.set_title(f"{entrant.label} ({scores[median]:.3g}){hidden}", fontsize=10)
        if len(names) in (2, 3):
            _scatter(axes, reference.front, f, f"C{i}")
            axes.set(**dict(zip(("xlabel", "ylabel", "zlabel"), names, strict=False)))
        else:
            _parallel_axes(axes, reference.front, f, f"C{i}", rescale=reference.pooled)
            axes.set_xticks(range(len(names)), names)
            if len(names) * max(map(len, names)) > _LETTERS_ACROSS:
                axes.set_xticklabels(names, rotation=30, ha="right", rotation_mode="anchor")


def _without_outliers(f: Floats, front: Floats) -> Floats:
    """A few far points that nothing dominates would shrink the front to a speck."""
    if not len(f):
        return f
    bulk = np.maximum(front.max(axis=0), np.quantile(f, 0.8, axis=0, method="higher"))
    return np.asarray(f[(f <= 2 * bulk - front.min(axis=0)).all(axis=1)])


def _scatter(axes: Any, front: Floats, f: Floats, colour: str) -> None:
    axes.plot(*_some(front, _MOST_POINTS).T, ".", color=_REFERENCE_COLOUR, markersize=3)
    axes.plot(*_some(f, _MOST_POINTS).T, "o", color=colour, markersize=2.5, markeredgewidth=0)
    if f.shape[1] == 3:
        axes.view_init(elev=25, azim=45)
        axes.set_box_aspect(None, zoom=0.85)


def _parallel_axes(axes: Any, front: Floats, f: Floats, colour: str, *, rescale: bool) -> None:
    from matplotlib.collections import LineCollection

    positions = np.arange(f.shape[1])
    if rescale and len(front):
        low, span = front.min(axis=0), np.ptp(front, axis=0).clip(min=1e-300)
        front, f = (front - low) / span, (f - low) / span
        axes.set_ylabel("share of the pooled range")
    for points, shade in ((front, _REFERENCE_COLOUR), (f, colour)):
        lines = [np.column_stack([positions, point]) for point in _some(points, _MOST_LINES)]
        axes.add_collection(LineCollection(lines, colors=shade, linewidths=0.5, alpha=0.5))
    axes.autoscale()


def _convergence(figure: "Figure", results: Results, case: Case) -> None:
    axes = figure.add_subplot()
    reference = results.references[case.label]
    stride = max(1, len(reference.front) // _CONVERGENCE_POINTS)
    for entrant in case.entrants:
        runs = results.runs(case.label, entrant.label)
        counts = list(runs[0].history)
        curves = np.array(
            [
                np.interp(
                    counts,
                    list(run.history),
                    [reference.score("igd", f, stride=stride) for f in run.history.values()],
                )
                for run in runs
            ]
        )
        # Order statistics, because a run with no feasible point yet scores infinity.
        low, median, high = np.quantile(curves, [0.25, 0.5, 0.75], axis=0, method="nearest")
        (line,) = axes.plot(counts, median, ".-", label=entrant.label)
        axes.fill_between(counts, low, high, color=line.get_color(), alpha=0.15, linewidth=0)
    axes.set(title=f"{case.label}: median and quartiles", xlabel="evaluations", ylabel="IGD")
    _log_if_wide(axes)
    axes.grid(alpha=0.3)
    axes.legend()


def _boxes(figure: "Figure", results: Results, case: Case) -> None:
    indicators = results.experiment.indicators
    labels = [entrant.label for entrant in case.entrants]
    figure.set_size_inches(3 + 3.5 * len(indicators), 1.6 + 0.45 * len(labels))
    figure.suptitle(f"{case.label}: scores over the runs (n = {case.runs})")
    panels = figure.subplots(1, len(indicators), sharey=True, squeeze=False)[0]
    for axes, indicator in zip(panels, indicators, strict=True):
        samples = [results.scores[Cell(indicator, case.label, label)] for label in labels]
        finite = [sample[np.isfinite(sample)] for sample in samples]
        axes.boxplot(finite, orientation="horizontal", widths=0.6, manage_ticks=False)
        axes.set_xlabel(INDICATORS[indicator].title)
        axes.locator_params(axis="x", nbins=4)
    panels[0].set_yticks(np.arange(len(labels)) + 1, labels)
    panels[0].set_ylim(len(labels) + 0.6, 0.4)


def _log_if_wide(axes: Any) -> None:
    low, high = axes.dataLim.intervaly
    if 0 < 10 * low < high:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")


def _some(points: Floats, most: int) -> Floats:
    return points[np.sort(np.random.default_rng(0).permutation(len(points))[:most])]
