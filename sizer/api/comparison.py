"""Several runs side by side, from Python."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from sizer.report.run_set import RunSet
from sizer.run.errors import RunError
from sizer.run.store.stored_run import StoredRun

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sizer.api.result import Result


class Comparison:
    """Runs, in the objectives that they share. Each is named after its folder."""

    def __init__(self, run_set: RunSet) -> None:
        self._run_set = run_set

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self._run_set.runs)}>"

    @property
    def hypervolume(self) -> dict[str, float]:
        """The share of the box around all the fronts that each run dominates."""
        return dict(self._run_set.hypervolumes)

    @property
    def coverage(self) -> dict[tuple[str, str], float]:
        """`coverage[a, b]` is the share of b's front that a's dominates."""
        return dict(self._run_set.coverage)

    def plot(self, kind: Literal["tradeoffs", "parallel", "convergence"] = "tradeoffs") -> "Figure":
        """The runs overlaid, as a matplotlib figure."""
        from sizer.report import figures

        return figures.draw(kind, self._run_set)

    def report(self, out: str | os.PathLike[str], *, format: str = "png") -> Path:
        """Write the page and the figures into the folder `out`. Returns the page."""
        from sizer.report.write import write_report

        return write_report(self._run_set, Path(out), form=format)[0]


def compare(*runs: "Result | str | os.PathLike[str]") -> Comparison:
    """Compare two or more results or run folders, as those are now."""
    if len(runs) < 2:
        raise RunError("compare needs two runs or more.")
    folders = (run if isinstance(run, str | os.PathLike) else run.folder for run in runs)
    return Comparison(RunSet([StoredRun(folder) for folder in folders]))
