"""Several runs side by side, from Python."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from sizer.report.overlay import Overlay
from sizer.run.errors import RunError
from sizer.run.stored import StoredRun

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sizer.api.result import Result


class Comparison:
    """Runs, in the objectives that they share. Each is named after its folder."""

    def __init__(self, overlay: Overlay) -> None:
        self._overlay = overlay

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self._overlay.runs)}>"

    @property
    def hypervolume(self) -> dict[str, float]:
        """The share of the box around all the fronts that each run dominates."""
        return dict(self._overlay.hypervolumes)

    @property
    def coverage(self) -> dict[tuple[str, str], float]:
        """`coverage[a, b]` is the share of b's front that a's dominates."""
        return dict(self._overlay.coverage)

    def plot(self, kind: Literal["tradeoffs", "parallel", "convergence"] = "tradeoffs") -> "Figure":
        """The runs overlaid, as a matplotlib figure."""
        from sizer.report import figures

        return figures.draw(kind, self._overlay)

    def report(self, out: str | os.PathLike[str], *, format: str = "png") -> Path:
        """Write the page and the figures into the folder `out`. Returns the page."""
        from sizer.report.folder import write_report

        return write_report(self._overlay, Path(out), form=format)[0]


def compare(*runs: "Result | str | os.PathLike[str]") -> Comparison:
    """Compare two or more results or run folders, as those are now."""
    if len(runs) < 2:
        raise RunError("compare needs two runs or more.")
    folders = (run if isinstance(run, str | os.PathLike) else run.folder for run in runs)
    return Comparison(Overlay([StoredRun(folder) for folder in folders]))
