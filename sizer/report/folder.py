"""The files that every run folder holds beside its journal."""

from sizer.report import figures
from sizer.report.overlay import Overlay
from sizer.report.tables import write_front
from sizer.run.stored import StoredRun


def write_results(run: StoredRun) -> None:
    write_front(run, run.folder / "pareto.csv")
    figures.save(figures.tradeoffs(Overlay([run])), run.folder / "tradeoffs.png")
