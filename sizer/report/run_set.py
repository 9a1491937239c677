"""One run, or several that are shown together: how their specs and their fronts compare."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import moocore
import numpy as np

from sizer.circuit.model.records import Bools, Floats
from sizer.circuit.scoring.scores import minimised
from sizer.report.scales import Scale
from sizer.run.errors import RunError
from sizer.run.hypervolume import hypervolumes
from sizer.run.store.stored_run import StoredRun
from sizer.run.store.table import Ids, Table
from sizer.spec import Objective
from sizer.spice.netlist.numbers import spice_number

MOST_SHOWN = 5_000  # designs in a figure or on the page
_MOST_NUMBERS = 2_000_000  # on the page, counting every corner
_RUNNERS_UP = 50
_FEWEST_AXES, _MOST_AXES = 4, 7
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000", "#999999")


class RunSet:
    """Runs by label. They are compared in the objectives that all of them have."""

    def __init__(self, runs: Sequence[StoredRun], wanted: Sequence[int] = ()) -> None:
        """`wanted` are designs of a single run that get a Bode plot, and stay in any sample."""
        self.wanted = list(dict.fromkeys(wanted))
        self.runs = dict(zip(_labels([run.folder for run in runs]), runs, strict=True))
        self.first = runs[0]
        self.is_comparison = len(runs) > 1
        goals = [{name: o.goal for name, o in run.spec.objectives.items()} for run in runs]
        self.goals = {n: g for n, g in goals[0].items() if all(n in o and o[n] == g for o in goals)}
        if not self.goals and any(goals):
            listing = (
                f"{label} has {', '.join(f'{goal} {name}' for name, goal in own.items()) or 'none'}"
                for label, own in zip(self.runs, goals, strict=True)
            )
            raise RunError(f"the runs share no objective to compare them by: {'; '.join(listing)}.")
        self._histories: dict[str, tuple[Ids, Floats]] = {}

    @cached_property
    def is_feasible(self) -> bool:
        """Whether any run has a front."""
        return any(len(run.front) for run in self.runs.values())

    @cached_property
    def tables(self) -> dict[str, Table]:
        """What is drawn: the fronts or, if there is none, the designs nearest to feasible."""
        return {label: self._table(run) for label, run in self.runs.items()}

    @cached_property
    def starts(self) -> dict[str, Table]:
        """The netlist's own sizing, of each run that knows it."""
        runs = self.runs.items()
        return {label: run.baseline.table(run.circuit) for label, run in runs if run.baseline}

    def colour(self, label: str) -> str:
        return COLOURS[list(self.runs).index(label) % len(COLOURS)]

    @cached_property
    def shared(self) -> dict[str, Objective]:
        """The shared objectives, with a scale and an `enough` only where all the runs agree."""
        shared = {}
        for name, goal in self.goals.items():
            own = [run.spec.objectives[name] for run in self.runs.values()]
            is_log = all(objective.scale == "log" for objective in own)
            enough = own[0].enough if len({objective.enough for objective in own}) == 1 else None
            shared[name] = Objective(goal=goal, scale="log" if is_log else "linear", enough=enough)
        return shared

    def scale(self, name: str) -> Scale:
        """The axis for a column, over all the runs that have it, and where they began."""
        tables = [t for t in (*self.tables.values(), *self.starts.values()) if name in t.columns]
        values = np.concatenate([table.columns[name] for table in tables])
        return Scale.of(tables[0].circuit.spec, name, values)

    def leading_columns(self) -> list[str]:
        """The objectives and then the constraints, filled up with variables if they are few."""
        spec, tables = self.first.spec, self.tables.values()
        named = list(dict.fromkeys([*self.goals, *spec.objectives, *spec.constraints]))
        count = max(len(self.goals), min(max(len(named), _FEWEST_AXES), _MOST_AXES))
        return [
            name
            for name in (*named, *spec.variables)
            if all(name in table.columns for table in tables)
            if any(np.isfinite(table.columns[name]).any() for table in tables)
        ][:count]

    def objectives(self, label: str) -> Floats:
        """The shared objectives of each feasible design, as they were measured."""
        run = self.runs[label]
        if not self.goals:
            return run.feasible[1]  # the shortfall at the tightest limit
        if any(objective.enough is not None for objective in run.spec.objectives.values()):
            return run.feasible_values(list(self.goals))
        # The journal's own objectives are far quicker to read.
        columns = dict(zip(run.spec.objectives, run.feasible[1].T, strict=True))
        signs = [-1.0 if goal == "max" else 1.0 for goal in self.goals.values()]
        values = np.column_stack([columns[name] for name in self.goals]) * signs
        is_log = [run.spec.objectives[name].scale == "log" for name in self.goals]
        values[:, is_log] = 10 ** values[:, is_log]
        return np.asarray(values)

    @cached_property
    def hypervolumes(self) -> dict[str, float]:
        """Each front's share of the box around all the fronts."""
        return dict(zip(self.runs, hypervolumes(list(self._fronts.values())), strict=True))

    @cached_property
    def coverage(self) -> dict[tuple[str, str], float]:
        """For each pair of runs, the share of the second's front that the first dominates."""
        fronts = self._fronts
        return {(a, b): _covered(fronts[a], fronts[b]) for a in fronts for b in fronts if a != b}

    @property
    def score_names(self) -> list[str]:
        if not self.goals:
            return ["first feasible design"]
        return ["hypervolume", *(f"dominates of {label}" for label in self.runs)]

    def scores(self, label: str) -> list[str]:
        """A run's hypervolume, and then its coverage of each run, as percentages."""
        if not self.goals:
            return [str(next(iter(self.runs[label].feasible[0]), "–"))]
        shares = [self.hypervolumes[label], *(self.coverage.get((label, b)) for b in self.runs)]
        return ["–" if share is None else f"{share:.1%}" for share in shares]

    def progress(self, label: str) -> tuple[Ids, Floats]:
        """Counts of designs, and the hypervolume by then, on the scale of `hypervolumes`."""
        if label not in self._histories:
            box = np.concatenate(list(self._fronts.values()))
            f = self._minimised(self.objectives(label))
            self._histories[label] = self.runs[label].hypervolume_history(f, box)
        return self._histories[label]

    def _table(self, run: StoredRun) -> Table:
        if not self.is_feasible:
            return run.best()
        if len(run.spec.objectives) <= 1:  # one design is best: its runners-up leave a choice
            ids, f = run.feasible
            return run.table(ids[np.argsort(f[:, 0], kind="stable")[:_RUNNERS_UP]])
        numbers = len(run.circuit.corners) * len(run.circuit.measurements) + len(run.spec.variables)
        most = min(MOST_SHOWN, _MOST_NUMBERS // numbers) // len(self.runs)
        return _thinned(run.front, most, self.wanted)

    def _minimised(self, values: Floats) -> Floats:
        if not self.goals:
            return values
        columns = zip(self.shared.values(), values.T, strict=True)
        return np.column_stack([minimised(objective, column) for objective, column in columns])

    @cached_property
    def _fronts(self) -> dict[str, Floats]:
        fronts = {}
        for label, run in self.runs.items():
            if not self.goals:
                fronts[label] = run.front.f[:1]
                continue
            f = self._minimised(np.column_stack([run.front.columns[name] for name in self.goals]))
            own = {name: objective.enough for name, objective in run.spec.objectives.items()}
            is_whole = own == {name: objective.enough for name, objective in self.shared.items()}
            fronts[label] = f if is_whole else f[_undominated(f)]
        return fronts


def landmarks(table: Table) -> dict[int, str]:
    """The rows worth a name, the one to start from first."""
    if not len(table):
        return {}
    if not table.feasible.all():
        return {0: "nearest to feasible"}
    if not table.circuit.spec.objectives:
        return {table.knee(): "widest margin"}
    names = {table.knee(): ["knee"]} if table.f.shape[1] > 1 else {}
    for objective, row in table.extremes().items():
        names.setdefault(row, []).append(f"best {objective}")
    return {row: ", ".join(parts) for row, parts in names.items()}


def _thinned(table: Table, most: int, wanted: Sequence[int]) -> Table:
    """An even sample that has the same knee and extremes."""
    if len(table) <= most:
        return table
    kept = [*landmarks(table), *table.f.argmax(axis=0).tolist()]
    kept += np.flatnonzero(np.isin(table.ids, wanted)).tolist()
    even = np.linspace(0, len(table) - 1, max(most - len(kept), 0)).astype(np.intp)
    return table[np.union1d(even, kept)]


def _undominated(f: Floats) -> Bools:
    if f.shape[1] == 1 or not len(f):
        return np.asarray(f[:, 0] == f.min(initial=np.inf))
    return np.asarray(moocore.is_nondominated(f, keep_weakly=True))


def _covered(a: Floats, b: Floats) -> float:
    """`indicators.set_coverage`, without its scan of all pairs: b does not dominate itself."""
    return float(np.mean(~_undominated(np.concatenate([a, b]))[len(a) :])) if len(b) else 0.0


def _labels(folders: Sequence[Path]) -> list[str]:
    """The shortest ends of the paths that tell them apart."""
    paths = [folder.resolve() for folder in folders]
    for folder, path in zip(folders, paths, strict=True):
        if paths.count(path) > 1:
            raise RunError(f"{folder} is given twice. Name each run once.")
    depth = 1
    while len({path.parts[-depth:] for path in paths}) < len(paths):
        depth += 1
    return [os.fsencode(Path(*path.parts[-depth:])).decode(errors="replace") for path in paths]


ABSENT = "–"
_LONGEST = 80  # letters of a value


def differences(runs: Mapping[str, StoredRun]) -> dict[str, dict[str, str]]:
    """For each key whose value is not the same in all the runs, its value in each."""
    settings = {label: _settings(run) for label, run in runs.items()}
    found = {}
    for key in dict.fromkeys(key for each in settings.values() for key in each):
        values = {label: each.get(key, ABSENT) for label, each in settings.items()}
        if len(set(values.values())) > 1:
            found[key] = {label: _shortened(value) for label, value in values.items()}
    return found


def _settings(run: StoredRun) -> dict[str, str]:
    """The spec by dotted keys, with what was settled when the run began."""
    tables = run.spec.model_dump(exclude={"source"})
    tables["corners"] = [corner.name for corner in run.spec.corners]
    for corner in run.spec.corners:
        for block in corner.blocks:
            tables.setdefault(f"corners of {block}", []).append(corner.name)
    tables["optimizer"] |= {"algorithm": run.settings.algorithm, "evaluations": run.entry("budget")}
    tables["ngspice"] = run.circuit.ngspice
    # A netlist may have been edited under the same name. Its first deck stands for each bench.
    for bench in reversed(run.circuit.benches):
        tables[f"fingerprint of the deck {bench.label}"] = bench.deck.digest()[:8]
    return {key: text for name, table in tables.items() for key, text in _flat(name, table)}


def _flat(key: str, value: object) -> Iterator[tuple[str, str]]:
    if isinstance(value, list | tuple) and any(isinstance(item, Mapping) for item in value):
        value = dict(enumerate(value, 1))
    if isinstance(value, Mapping):
        for name, item in value.items():
            if name != "unit":  # it only says how a value is shown
                yield from _flat(f"{key}.{name}", item)
    elif text := _text(value):
        yield key, text


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, Path):
        return value.name  # a project may have been copied to another folder
    if isinstance(value, float):
        return spice_number(value)
    return "" if value is None else " ".join(str(value).split())


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"
