"""Several runs side by side, from Python."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from sizer.api.result import Result
from sizer.api.runner import require_worker_count
from sizer.report.run_set import RunSet, differences
from sizer.run.errors import RunError
from sizer.run.store.stored_run import StoredRun

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison:
    """Runs, in the objectives that they share. Each is named after its folder.

    Example:
        comparison = sizer.compare("run1", "run2")
        print(comparison.hypervolume["run2"], comparison.coverage["run2", "run1"])
    """

    def __init__(self, run_set: RunSet) -> None:
        self.run_set = run_set  # for sizer's own commands: it may change with any release

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.run_set.runs)}>"

    @property
    def hypervolume(self) -> dict[str, float]:
        """The share of the box around all the fronts that each run dominates."""
        return dict(self.run_set.hypervolumes)

    @property
    def coverage(self) -> dict[tuple[str, str], float]:
        """`coverage[a, b]` is the share of b's front that a's dominates."""
        return dict(self.run_set.coverage)

    @property
    def differences(self) -> dict[str, dict[str, str]]:
        """Where the specs differ: for a key such as "constraints.gain.min", each run's value."""
        return differences(self.run_set.runs)

    def plot(self, kind: Literal["tradeoffs", "parallel", "convergence"] = "tradeoffs") -> "Figure":
        """The runs overlaid, as a matplotlib figure.

        Args:
            kind: which of the report's figures.

        Example:
            comparison.plot("convergence").savefig("convergence.png")
        """
        from sizer.report import figures

        return figures.draw(kind, self.run_set)

    def report(
        self, out: str | os.PathLike[str], *, format: str = "png", workers: int | None = None
    ) -> Path:
        """Write the page and the figures. Returns the page's path.

        Args:
            out: the folder, which must not be a run's.
            format: of the figures: "png", "svg" or "pdf".
            workers: simulations at a time; one a core by default.

        Example:
            page = comparison.report("comparison")
        """
        from sizer.report.write import write_report

        require_worker_count(workers)
        return write_report(self.run_set, Path(out), form=format, workers=workers)


def compare(*runs: Result | str | os.PathLike[str]) -> Comparison:
    """Compare runs as they are now.

    Args:
        runs: two or more results or run folders.

    Example:
        print(sizer.compare("run1", "run2").differences)
    """
    if len(runs) < 2:
        raise RunError("compare needs two runs or more.")
    folders = (run.folder if isinstance(run, Result) else run for run in runs)
    return Comparison(RunSet([StoredRun(folder) for folder in folders]))
