"""`Result`: a stored run, with its front, figures and exports."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from sizer.api.runner import require_worker_count
from sizer.circuit.evaluate.jobs import local_workers
from sizer.circuit.listener import Listener
from sizer.circuit.review.objection import Objection
from sizer.circuit.review.review import operating_points
from sizer.circuit.scoring.design import Design
from sizer.report import pick
from sizer.report.conflicts import Conflict, conflicts
from sizer.report.csv_files import write_history
from sizer.report.export import Form, export_design
from sizer.report.findings import Finding, findings
from sizer.report.inspection import NOTHING_TO_PLOT, Inspection, inspect
from sizer.report.panels import bode_panels
from sizer.report.pick import Condition
from sizer.report.run_set import RunSet
from sizer.run.checks import discrepancy_warning
from sizer.run.errors import RunError
from sizer.run.reviews import review, stored_reviews
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Spec

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Result:
    """What a run had stored when it was loaded. Get one from `size`, `resume` or `load`.

    A design is named by its ID, which counts from 1 in the order in which the designs were tried.

    Example:
        result = sizer.load("run1")
        (design,) = result.pick("gain>=70", best="power")
        result.export(design, "design.cir")
    """

    def __init__(self, run: StoredRun) -> None:
        self.stored = run  # for sizer's own commands: it may change with any release

    def __len__(self) -> int:
        """The number of designs on the front."""
        return len(self.stored.front)

    def __repr__(self) -> str:
        return f"<Result {self.folder}: {len(self)} on the front, of {self.evaluations} designs>"

    @property
    def folder(self) -> Path:
        """The run folder."""
        return self.stored.folder

    @property
    def spec(self) -> Spec:
        """The spec as it was when the run began."""
        return self.stored.spec

    @property
    def evaluations(self) -> int:
        """The number of designs tried."""
        return self.stored.designs

    @property
    def simulations(self) -> int:
        """The number of simulations, counting each corner of each design."""
        return self.stored.simulations

    @property
    def stopped(self) -> str | None:
        """Why it ended: "budget", "feasible", "time limit", "stagnation" or "exhausted".

        It is None while the run is going, and after an interruption.
        """
        reason: str | None = self.stored.entry("stopped")
        return reason

    @property
    def first_feasible(self) -> int | None:
        """The ID of the first design that met every constraint, if any has."""
        return next(map(int, self.stored.feasible[0]), None)

    @property
    def baseline(self) -> Design | None:
        """The netlist's own sizing and what it gave, or None if that is not known."""
        return self.stored.baseline.design if self.stored.baseline else None

    @property
    def discrepancies(self) -> list[str]:
        """Where plain ngspice disagreed, when the best designs were simulated again at the end."""
        return self.stored.discrepancies

    @property
    def front(self) -> dict[str, NDArray[np.generic]]:
        """The columns of pareto.csv as arrays, by name."""
        return {name: np.array(column) for name, column in self.stored.front.csv_columns.items()}

    def to_dataframe(self) -> "pandas.DataFrame":
        """The front, with the columns of pareto.csv. It needs pandas."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_dataframe needs pandas: pip install pandas") from None
        return pandas.DataFrame(self.front)

    def hypervolume_history(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Numbers of designs, and the share of the last front's box that was dominated by then."""
        return self.stored.hypervolume_history()

    def design(self, design: int) -> Design:
        """Any design that was tried, on the front or not.

        Args:
            design: its ID.

        Example:
            print(result.design(42).measurements)
        """
        return self.stored.design(design)

    def pick(self, *where: str, best: str | None = None, knee: bool = False) -> list[int]:
        """The IDs of the designs on the front that meet some conditions, their knee first.

        With no argument it gives the knee alone. If no design qualifies, the list is empty.

        Args:
            where: conditions such as "gbw>=50MHz". Each must hold at every corner.
            best: only the design that is best in this, as in "power" or "max:ibias".
            knee: only the knee of those that meet the conditions.

        Example:
            (design,) = result.pick("gain>=70", "gbw>=50MHz", best="power")
        """
        self._warn_of_discrepancies()
        chosen = pick.pick(self.stored.front, self._conditions(where), best, knee=knee)
        return list(chosen.ids.tolist())

    def nearest(self, *where: str, count: int = 5) -> list[int]:
        """The IDs of the designs that miss by least, for when `pick` gives none.

        Args:
            where: conditions, as for `pick`. With nothing feasible, the spec's limits decide.
            count: how many designs to give.

        Example:
            designs = result.pick("gain>=120") or result.nearest("gain>=120", count=1)
        """
        run, conditions, count = self.stored, self._conditions(where), max(count, 0)
        ids = pick.nearest(run.front, conditions, count).ids if len(self) else run.nearest(count)
        return list(ids.tolist())

    def conflicts(self) -> list[Conflict]:
        """The smallest sets of limits that no design met together; none if one met them all.

        Example:
            for conflict in result.conflicts():
                print(conflict.names, conflict.text)
        """
        return conflicts(self.stored)

    def findings(self) -> list[Finding]:
        """What holds the front back: limits that bind, and variables that stay at a bound.

        Example:
            for name, text in result.findings():
                print(name, text)
        """
        return findings(self.stored, stored_reviews(self.stored))

    def review(self, design: int) -> list[Objection]:
        """Simulate a design again, and give what a designer would object to, the worst first.

        The list is empty for a sound design. A warning says what could not be looked at.

        Args:
            design: its ID.

        Example:
            for subject, text, fix in result.review(42):
                print(text, fix, sep="\\n")
        """
        with local_workers(self.stored.circuit) as workers:
            found = review(self.stored, design, workers)
        for note in found.notes:
            Listener().warn(note)
        return found.objections

    def operating_points(self, design: int) -> list[dict[str, Any]]:
        """Simulate a design again, and give each MOS transistor's role and operating point.

        With corners, they are those of the one that leaves the least room for saturation.

        Args:
            design: its ID.

        Example:
            for row in result.operating_points(42):
                print(row["name"], row["role"], row["region"], row["gm_id"])
        """
        with local_workers(self.stored.circuit, None if self.spec.corners else 1) as workers:
            return operating_points(self.stored.circuit, self.design(design).variables, workers)

    def plot(self, kind: Literal["tradeoffs", "parallel", "convergence"] = "tradeoffs") -> "Figure":
        """A matplotlib figure of the run, to change or to save.

        Args:
            kind: which of the report's figures.

        Example:
            result.plot("parallel").savefig("parallel.pdf")
        """
        from sizer.report import figures

        return figures.draw(kind, RunSet([self.stored]))

    def plot_bode(self, design: int) -> "Figure":
        """Simulate a design again, and draw its first Bode plot with the corners overlaid.

        Args:
            design: its ID.

        Example:
            result.plot_bode(42).savefig("bode.png")
        """
        from sizer.report import figures

        if not (bodes := self._inspect(design).bodes):
            raise RunError(f"design {design} gave no AC response to plot. {NOTHING_TO_PLOT}")
        return figures.draw_panels(bode_panels(bodes), f"Design {design}")

    def plot_waveforms(self, design: int) -> "Figure":
        """Simulate a design again, and draw all that the page shows of it, Bode plots included.

        Args:
            design: its ID.

        Example:
            result.plot_waveforms(42).savefig("waveforms.png")
        """
        from sizer.report import figures

        if not (panels := self._inspect(design).panels):
            raise RunError(f"design {design} gave nothing to plot. {NOTHING_TO_PLOT}")
        return figures.draw_panels(panels, f"Design {design}")

    def report(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        format: str = "png",
        designs: Sequence[int] = (),
        workers: int | None = None,
    ) -> Path:
        """Write the page and every figure. Returns the page's path.

        Args:
            out: the folder; by default the run's own.
            format: of the figures: "png", "svg" or "pdf".
            designs: IDs of designs to draw, instead of the knee.
            workers: simulations at a time; one a core by default.

        Example:
            page = result.report("figures", format="pdf")
        """
        from sizer.report.write import write_report

        require_worker_count(workers)
        run_set = RunSet([self.stored], designs)
        return write_report(run_set, Path(out or self.folder), form=format, workers=workers)

    def export(
        self,
        design: int,
        out: str | os.PathLike[str],
        *,
        form: Form = "deck",
        corner: str | None = None,
        die: int | None = None,
    ) -> list[Path]:
        """Write a design for plain ngspice or your own flow. Returns the files, `out` first.

        Args:
            design: its ID.
            out: the file to write. One that the run was made from is refused.
            form: a whole "deck", only its "params", or its sized "subcircuit".
            corner: the name of the one corner that a deck runs; by default it runs them all.
            die: the number of a die, as `verify` gives it, for a deck with that die's variation.

        Example:
            result.export(42, "sizes.inc", form="params")
        """
        self._warn_of_discrepancies()
        return export_design(self.stored, design, Path(out), form, corner, die)

    def export_history(self, out: str | os.PathLike[str]) -> None:
        """Write every design that was tried, in order.

        Args:
            out: the CSV file to write.

        Example:
            result.export_history("history.csv")
        """
        write_history(self.stored, Path(out))

    def _warn_of_discrepancies(self) -> None:
        if self.discrepancies:
            Listener().warn(discrepancy_warning(self.discrepancies))

    def _conditions(self, where: Iterable[str]) -> list[Condition]:
        return [Condition.read(text, self.stored.front) for text in where]

    def _inspect(self, design: int) -> Inspection:
        table = self.stored.table([design])
        with local_workers(table.circuit, None if self.spec.corners else 1) as workers:
            (found,) = inspect(table, workers).values()
        return found
