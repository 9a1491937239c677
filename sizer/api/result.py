"""A run, from Python."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from sizer.circuit.evaluate.jobs import local_workers
from sizer.circuit.judge.design import Design
from sizer.report import pick
from sizer.report.csv_files import write_history
from sizer.report.export import Form, export_design
from sizer.report.inspection import NO_RESPONSE, has_response, inspect
from sizer.report.run_set import RunSet
from sizer.run.errors import RunError
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Spec

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Result:
    """What a run had stored when it was loaded. Get one from `size`, `resume` or `load`."""

    def __init__(self, run: StoredRun) -> None:
        self._run = run

    def __len__(self) -> int:
        """The number of designs on the front."""
        return len(self._run.front)

    def __repr__(self) -> str:
        return f"<Result {self.folder}: {len(self)} on the front, of {self.evaluations} designs>"

    @property
    def folder(self) -> Path:
        return self._run.folder

    @property
    def spec(self) -> Spec:
        return self._run.spec

    @property
    def evaluations(self) -> int:
        """The number of designs tried."""
        return self._run.designs

    @property
    def front(self) -> dict[str, NDArray[np.generic]]:
        """The columns of pareto.csv as arrays, by name."""
        return {name: np.array(column) for name, column in self._run.front.csv_columns.items()}

    def to_dataframe(self) -> "pandas.DataFrame":
        """The front, with the columns of pareto.csv. It needs pandas."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_dataframe needs pandas: pip install pandas") from None
        return pandas.DataFrame(self.front)

    def hypervolume_history(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Numbers of designs, and the share of the last front's box that was dominated by then."""
        return self._run.hypervolume_history()

    def design(self, design: int) -> Design:
        """Any design that was tried, by its ID."""
        return self._run.design(design)

    def pick(self, *where: str, best: str | None = None, knee: bool = False) -> list[int]:
        """The IDs that `sizer pick` gives, as in `pick("gain>=70", best="power")`; maybe none."""
        front = self._run.front
        conditions = [pick.Condition.read(text, front) for text in where]
        return list(pick.pick(front, conditions, best, knee=knee).ids.tolist())

    def plot(self, kind: Literal["tradeoffs", "parallel", "convergence"] = "tradeoffs") -> "Figure":
        """A matplotlib figure, to change or to save."""
        from sizer.report import figures

        return figures.draw(kind, RunSet([self._run]))

    def plot_bode(self, design: int) -> "Figure":
        """Simulate a design again, at the corner of its least phase margin, and draw it."""
        from sizer.report import figures

        run, table = self._run, self._run.table([design])
        if not has_response(run.circuit):
            raise RunError(NO_RESPONSE)
        with local_workers(run.circuit, 1) as workers:
            return figures.inspected_bode(run, design, inspect(table, workers)[design])

    def report(self, out: str | os.PathLike[str] | None = None, *, format: str = "png") -> Path:
        """Write the page and every figure, by default into the run's folder. Returns the page."""
        from sizer.report.write import write_report

        return write_report(RunSet([self._run]), Path(out or self.folder), form=format)[0]

    def export(
        self,
        design: int,
        out: str | os.PathLike[str],
        *,
        form: Form = "deck",
        corner: str | None = None,
    ) -> None:
        """Write a design as a "deck" for plain ngspice, its "params", or its "subcircuit"."""
        export_design(self._run, design, Path(out), form, corner)

    def export_history(self, out: str | os.PathLike[str]) -> None:
        """Write every design, in order, as CSV."""
        write_history(self._run, Path(out))
