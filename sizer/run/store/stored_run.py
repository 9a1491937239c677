"""Read a run folder, whether its run is going, was stopped or has ended."""

import contextlib
import json
import os
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sizer.circuit.dies.sampling import Dies, DieScorer
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Bools, Floats, is_skipped
from sizer.circuit.scoring.design import Design
from sizer.circuit.scoring.scores import Goals, objective_count
from sizer.optimize import Archive
from sizer.run.batch import Batch
from sizer.run.errors import RunError
from sizer.run.hypervolume import hypervolumes
from sizer.run.inputs import Inputs
from sizer.run.settings import Settings
from sizer.run.store import codec
from sizer.run.store.baseline import Baseline, baseline_from_stored
from sizer.run.store.database import BATCH_COLUMNS, FILE_NAME, connect, explained, floats, from_rows
from sizer.run.store.dies import Stage, from_row, with_sigmas
from sizer.run.store.integrity import require_sound
from sizer.run.store.table import Ids, Table
from sizer.spec import Spec

_NUMBERS_A_CHUNK = 500_000
_ROWS_A_QUERY = 20_000  # as Python objects they take ten times the memory
_HISTORY_POINTS = 30
_NEAREST_DESIGNS = 20


class SignedOff(NamedTuple):
    """The designs that were tested on fresh dies when the search ended."""

    front: list[int]
    failed: list[int]


class StoredRun:
    """A view of the designs that had been stored when it was opened. IDs count from 1.

    A damaged journal is refused here. Leave out that `check` only where it has just been made.
    """

    def __init__(self, folder: str | os.PathLike[str], *, check: bool = True) -> None:
        path = Path(folder)
        self.folder = path.parent if path.name == FILE_NAME else path
        if check:
            require_sound(self.folder)
        self.designs: int = self._query("SELECT coalesce(max(id), 0) FROM designs")[0][0]

    def entry(self, key: str) -> Any:
        """A value of the table `run`, or None. docs/run-format.md lists the keys."""
        for (value,) in self._query("SELECT value FROM run WHERE key = ?", key):
            with self._reading(key):
                return value if isinstance(value, bytes) else json.loads(value)
        return None

    @cached_property
    def spec(self) -> Spec:
        with self._reading("spec"):
            return Spec.from_json(json.dumps(self.entry("spec")))

    @cached_property
    def circuit(self) -> Circuit:
        with self._reading("circuit"):
            return codec.from_bytes(self.spec, self.entry("circuit"))

    @cached_property
    def settings(self) -> Settings:
        with self._reading("settings"):
            return Settings.from_stored(self.entry("settings"))

    @cached_property
    def inputs(self) -> Inputs:
        """The files that it was made from, and its own journal."""
        files, landmarks = Inputs.from_stored(self.entry("inputs"), self.circuit)
        return Inputs((*files, self.folder / FILE_NAME), landmarks)

    @cached_property
    def simulations(self) -> int:
        """Each corner of each design, and each die at each of its corners."""
        return self.simulations_until(self.designs) + sum(self.sign_off_simulations.values())

    @cached_property
    def sign_off_simulations(self) -> dict[int, int]:
        """By design: those that came after the search."""
        query = "SELECT design, sum(simulations) FROM dies WHERE stage != ? GROUP BY design"
        return dict(self._query(query, Stage.SEARCH)) if self.spec.needs_dies else {}

    @cached_property
    def signed_off(self) -> SignedOff | None:
        """None if the spec needs no dies, or if the run has not come to its end."""
        stored = self.entry("sign_off")
        if not stored or stored["designs"] != self.designs:
            return None
        return SignedOff(stored["front"], stored["failed"])

    @cached_property
    def feasible(self) -> tuple[Ids, Floats]:
        """The IDs of all feasible designs, and their objectives as they are minimised.

        In a run with dies, these are the search's forecasts.
        """
        query = (
            "SELECT id, objectives FROM designs WHERE id BETWEEN ? AND ? AND feasible ORDER BY id"
        )
        ids, f = [], []
        for first in range(0, self.designs + 1, _ROWS_A_QUERY):
            rows = self._query(query, first, min(first + _ROWS_A_QUERY - 1, self.designs))
            ids.append(np.array([row[0] for row in rows], dtype=np.int64))
            with self._reading("designs"):
                f.append(floats([row[1] for row in rows], objective_count(self.spec)))
        return np.concatenate(ids), np.concatenate(f)

    @property
    def feasible_count(self) -> int:
        """In a run with dies, a design's test on fresh dies overrules the search's forecast."""
        if not self.signed_off:
            return len(self.feasible[0])
        tested = {*self.signed_off.front, *self.designs_with_dies(Stage.TEST)}
        return len(tested.union(self.feasible[0].tolist()).difference(self.signed_off.failed))

    def feasible_values(self, names: Sequence[str]) -> Floats:
        """Some measurements of every feasible design, a column each, as they were simulated."""
        parts = [np.empty((0, len(names)))]
        for ids, batch in self.history():
            table = Table.of(self.circuit, ids, batch)
            is_feasible = np.isin(ids, self.feasible[0])
            parts.append(np.column_stack([table.columns[name] for name in names])[is_feasible])
        return np.concatenate(parts)

    @cached_property
    def front(self) -> Table:
        """The feasible non-dominated designs, the best in the first objective first.

        With constraints alone it is every feasible design, the widest margin first.
        A run with dies that has ended keeps only those that passed their test.
        """
        if self.signed_off:
            return self.table(self.signed_off.front)
        if not self.spec.objectives:
            ids, f = self.feasible
            return self.table(ids[np.argsort(f[:, 0], kind="stable")])
        archive = self.archive(self.designs)
        return self.table(archive.ids[np.lexsort(archive.f.T[::-1])])

    @cached_property
    def baseline(self) -> Baseline | None:
        """The netlist's own sizing and what it gave, if that is known."""
        own = None
        if stored := self.entry("baseline"):
            with self._reading("baseline"):
                own = baseline_from_stored(stored)
        return Baseline.of(self.circuit, own, self.design(1) if self.designs else None)

    @property
    def discrepancies(self) -> list[str]:
        """What the check in plain ngspice found at the end of the run."""
        return list((self.entry("confirmation") or {}).get("differences", ()))

    def simulations_until(self, design: int) -> int:
        """Those of this design and all before it, during the search."""
        return int(self._of_designs("total(simulations)", "AND id <= ?", design)[0][0])

    def best(self) -> Table:
        """The front, or else the designs that come nearest to being feasible."""
        return self.front if len(self.front) else self.table(self.nearest(_NEAREST_DESIGNS))

    def archive(self, designs: int) -> Archive:
        """The front of the first so many designs."""
        ids, f = self.feasible
        archive = Archive(f.shape[1])
        archive.add(f[ids <= designs], ids[ids <= designs])
        return archive

    def hypervolume_history(
        self, f: Floats | None = None, scale: Floats | None = None
    ) -> tuple[Ids, Floats]:
        """Counts of designs, and the hypervolume after each, in the box around the last front.

        To compare runs, give other objectives `f` of the feasible designs, and a `scale`.
        """
        ids, f = self.feasible[0], self.feasible[1] if f is None else f
        ends = np.geomspace(ids[0], self.designs, _HISTORY_POINTS) if len(ids) else ids
        counts = np.unique(np.rint(ends).astype(np.int64))
        archive, fronts, done = Archive(f.shape[1]), [], 0
        for end in np.searchsorted(ids, counts, side="right").tolist():
            archive.add(f[done:end], ids[done:end])
            fronts.append(archive.f)
            done = end
        return counts, np.array(hypervolumes(fronts, archive.f if scale is None else scale))

    def violations(self) -> tuple[Ids, Floats]:
        """The designs in which no measurement failed, and by how much each misses the limits."""
        rows = self._of_designs("id, violation", "AND violation < 9e999 ORDER BY id")
        return np.array([r[0] for r in rows], dtype=np.int64), np.array([r[1] for r in rows])

    def nearest(self, count: int) -> Ids:
        """The designs that miss their limits by least, those seen at every corner first."""
        order = "ORDER BY violation >= 9e999, min(simulations, ?) DESC, violation, id LIMIT ?"
        rows = self._of_designs("id", order, len(self.circuit.corners), count)
        return np.array([row[0] for row in rows], dtype=np.int64)

    def batch(self, ids: Ids | Sequence[int]) -> Batch:
        wanted = [_whole(design) for design in ids]
        for design in (min(wanted), max(wanted)) if wanted else ():
            if not 1 <= design <= self.designs:
                raise RunError(
                    f"{self.folder} has no design {design}: they go from 1 to {self.designs}. "
                    "pareto.csv and `sizer pick` give those on the front."
                )
        query = f"SELECT {BATCH_COLUMNS} FROM json_each(?) j JOIN designs d ON d.id = j.value"
        rows = self._query(f"{query} ORDER BY j.key", json.dumps(wanted)) if wanted else []
        with self._reading("designs"):
            batch = from_rows(self.circuit, rows)
        if not self.spec.needs_dies:
            return batch
        tested = self.dies(wanted, Stage.TEST) if self.spec.statistical else {}
        batch = replace(batch, dies=self.dies(wanted, Stage.SEARCH))
        return with_sigmas(self.circuit, batch, batch.dies | tested) if tested else batch

    def dies(self, ids: Sequence[int], stage: Stage) -> dict[int, Dies]:
        """Those of one stage, by their design's place in `ids`."""
        query = (
            "SELECT j.key, corners, results FROM json_each(?) j "
            "JOIN dies ON design = j.value AND stage = ? ORDER BY j.key"
        )
        rows = self._query(query, json.dumps(list(ids)), stage) if self.spec.needs_dies else []
        with self._reading("dies"):
            return {place: from_row(self.circuit, *cells) for place, *cells in rows}

    def stored_dies(self, design: int, stage: Stage, corners: Sequence[int]) -> Dies | None:
        query = "SELECT corners, results FROM dies WHERE design = ? AND stage = ? AND corners = ?"
        rows = self._query(query, design, stage, json.dumps(list(corners)))
        with self._reading("dies"):
            return from_row(self.circuit, *rows[0]) if rows else None

    def designs_with_dies(self, stage: Stage) -> list[int]:
        query = "SELECT design FROM dies WHERE stage = ? AND design <= ? ORDER BY design"
        return [design for (design,) in self._query(query, stage, self.designs)]

    def table(self, ids: Ids | Sequence[int], batch: Batch | None = None) -> Table:
        """Give their `batch` if it has been read already."""
        batch = self.batch(ids) if batch is None else batch
        table = Table.of(self.circuit, np.array(ids, dtype=np.int64), batch)
        if not self.spec.needs_dies:
            return table
        scorer, target = DieScorer.of_run(self.circuit), self.spec.yield_target or 0
        feasible = np.isin(table.ids, self.feasible[0])
        for row, dies in self.dies(table.ids.tolist(), Stage.TEST).items():
            table.dies[row] = len(dies)
            table.passed[row] = scorer.passed(dies.values, dies.corners).sum()
            feasible[row] = table.feasible[row] and table.passed[row] / len(dies) >= target
        return replace(table, feasible=feasible)

    def design(self, design: int) -> Design:
        batch = self.batch([design])
        found = Design.judged(self.circuit, batch.sizing(self.circuit, 0), batch.outcomes(0))
        if self.spec.needs_dies:
            return replace(found, feasible=bool(self.table([design], batch).feasible[0]))
        return found

    def history(self) -> Iterator[tuple[Ids, Batch]]:
        """Every design in order, a bounded number at a time."""
        size = max(1, _NUMBERS_A_CHUNK // (len(self.circuit.corners) * len(self.circuit.columns)))
        for first in range(1, self.designs + 1, size):
            ids = np.arange(first, min(first + size, self.designs + 1))
            yield ids, self.batch(ids)

    def failures(self) -> Counter[str]:
        """How many designs failed for each reason, counting the first reason of each."""
        goals = {*self.spec.objectives, *self.spec.constraints}
        counts: Counter[str] = Counter()
        grouped = "AND failures NOT NULL AND NOT feasible GROUP BY failures"
        for text, count in self._of_designs("failures, count(*)", grouped):
            found = [item for at in json.loads(text).values() for item in at.items()]
            found = [item for item in found if not is_skipped(item[1])]
            found = sorted((i for i in found if i[0] in goals), key=lambda i: i[1][:6] == "needs ")
            for name, reason in found[:1]:
                counts[f"{name}: {reason}"] += count
        return counts

    @cached_property
    def meets(self) -> Bools:
        """(designs, constraints): whether each was met, at the corners that were simulated."""
        return ~self.missed & ~self.skipped

    @property
    def missed(self) -> Bools:
        """Like `meets`: whether each was measured, and missed its limit or failed."""
        return self._missed_and_skipped[0]

    @property
    def skipped(self) -> Bools:
        """Like `meets`: whether the search left it out, so that it is neither met nor missed."""
        return self._missed_and_skipped[1]

    @cached_property
    def _missed_and_skipped(self) -> tuple[Bools, Bools]:
        goals = Goals(self.circuit)
        names = goals.constraint_names
        owners = np.array(names)[:, None] == np.array(list(self.spec.constraints))
        parts = [np.empty((2, 0, len(self.spec.constraints)), bool)]
        for _, batch in self.history() if self.spec.constraints else ():
            is_unmet = ~(goals.at_each_corner(batch.values).g <= 0)  # NaN too
            is_left_out = np.zeros_like(is_unmet)
            for row, by_corner in enumerate(batch.failures):
                for corner, why in by_corner.items():
                    is_left_out[row, corner] = [is_skipped(why.get(name)) for name in names]
            both = np.array([is_unmet & ~is_left_out, is_left_out])
            counted = batch.simulated[..., None] & goals.counts[:, len(self.spec.objectives) :]
            found = np.asarray(both.any(axis=2, where=counted))
            found[1] |= ~counted.any(axis=1)  # the design was dropped before any of its corners
            parts.append(found @ owners)
        missed, skipped = np.concatenate(parts, axis=1)
        return missed, skipped & ~missed

    def named_designs(self) -> list[int]:
        """The knee and the extremes; or, if no design is feasible, the nearest."""
        front = self.front
        if not len(front):
            return [int(design) for design in self.nearest(1)]
        rows = dict.fromkeys([front.knee(), *front.extremes().values()])
        return [int(front.ids[row]) for row in rows]

    def limits_met(self) -> dict[str, int]:
        """How many designs met each constraint."""
        return dict(zip(self.spec.constraints, self.meets.sum(axis=0).tolist(), strict=True))

    @contextlib.contextmanager
    def _reading(self, part: str) -> Iterator[None]:
        try:
            yield
        except RunError:
            raise
        except (ValueError, TypeError, LookupError, AttributeError, zlib.error) as error:
            raise RunError(
                f"{self.folder / FILE_NAME}: cannot read its {part} ({str(error).rstrip('.')}). "
                "The file is damaged, or needs a newer sizer."
            ) from error

    def _of_designs(self, columns: str, clauses: str = "", *values: object) -> list[Any]:
        query = f"SELECT {columns} FROM designs WHERE id <= ? {clauses}"
        return self._query(query, self.designs, *values)

    def _query(self, query: str, *values: object) -> list[Any]:
        with explained(self.folder / FILE_NAME), contextlib.closing(connect(self.folder)) as run:
            return run.execute(query, values).fetchall()


def _whole(design: Any) -> int:
    """An ID may come from a CSV as "24", or from pandas as 24.0."""
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if float(design).is_integer():
            return int(float(design))
    raise RunError(f"a design's ID is a whole number, not {design!r}.")
