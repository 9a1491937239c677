"""Hypervolume as the simulations go by, as a table and a figure."""

import moocore
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from sizer.report.run_set import COLOURS

MARKS = (300, 1000, 3000, 10_000, 29_600)
_COUNTS = np.union1d(np.geomspace(50, MARKS[-1], 120).round(-1).astype(int), MARKS)
_REFERENCE = 1.1


class Curves:
    """One scale for all: the front of all runs pooled spans the unit box, and scores 1."""

    def __init__(self, histories):
        self._histories = histories
        pooled = np.vstack([run.f[run.feasible] for runs in histories.values() for run in runs])
        front = moocore.filter_dominated(pooled)
        self._low, self._span = front.min(axis=0), np.ptp(front, axis=0)
        whole = self._volume(front)
        self.scores = {  # (seeds, counts)
            method: np.array([self._curve(run) for run in runs]) / whole
            for method, runs in histories.items()
        }

    def _volume(self, f):
        return moocore.hypervolume((f - self._low) / self._span, ref=_REFERENCE) if len(f) else 0.0

    def _curve(self, run):
        return [self._volume(run.f[:n][run.feasible[:n]]) for n in _COUNTS[len(run.f) >= _COUNTS]]

    def table(self):
        header = ["method", *(f"{mark:,}" for mark in MARKS), "`guided` equals it at", "own cost"]
        rows = [header, ["---"] * len(header)]
        for method, scores in self.scores.items():
            columns = dict(zip(_COUNTS, scores.T, strict=False))
            cells = [
                f"{columns[mark].mean():.3f} ± {columns[mark].std():.3f}" if mark in columns else ""
                for mark in MARKS
            ]
            cost = np.mean([run.own_seconds / len(run.f) for run in self._histories[method]])
            rows.append([f"`{method}`", *cells, self._equalled(method), f"{cost * 1e3:.2f} ms"])
        return "\n".join(f"| {' | '.join(row)} |" for row in rows)

    def _equalled(self, method):
        """The designs after which `guided`'s mean is at this method's last."""
        if method == "guided" or "guided" not in self.scores:
            return ""
        reached = self.scores["guided"].mean(axis=0) >= self.scores[method][:, -1].mean()
        return f"{_COUNTS[reached.argmax()]:,}" if reached.any() else "not in its budget"


def draw(panels, path):
    figure = Figure((4.2 * len(panels), 3.8), layout="constrained")
    all_axes = figure.subplots(1, len(panels), squeeze=False, sharey=True)[0]
    for axes, (name, curves) in zip(all_axes, panels.items(), strict=True):
        for (method, scores), colour in zip(curves.scores.items(), COLOURS, strict=False):
            counts = _COUNTS[: scores.shape[1]]
            axes.plot(counts, scores.mean(axis=0), color=colour, label=method)
            axes.fill_between(counts, scores.min(0), scores.max(0), color=colour, alpha=0.2, lw=0)
        axes.set(title=name, xscale="log", xlabel="designs simulated", ylim=(0, 1))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.grid(alpha=0.3)
    all_axes[0].set_ylabel("hypervolume, of the pooled front's")
    all_axes[0].legend(loc="lower right", frameon=False)
    figure.savefig(path, dpi=110)
