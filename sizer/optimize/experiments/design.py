"""What an experiment consists of, and how to choose a part of one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from sizer.optimize.errors import OptimizeError, suggest, whole_number
from sizer.optimize.experiments.scoring import INDICATORS
from sizer.optimize.problems import Problem


@dataclass(frozen=True)
class Entrant:
    """An algorithm with its options. Tables show its `label`, by default its name."""

    algorithm: str
    options: Mapping[str, Any] = field(default_factory=dict)
    label: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "label", self.label or self.algorithm)


@dataclass(frozen=True)
class Case:
    """A problem, and the algorithms that each get `runs` runs of `evaluations` on it."""

    problem: Problem
    entrants: Sequence[Entrant]
    evaluations: int
    runs: int
    label: str = ""
    front_points: int | None = None
    """The size of the reference front."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "label", self.label or self.problem.name)
        whole_number(self.evaluations, "evaluations", least=1)
        whole_number(self.runs, "runs", least=1)
        _check_labels("algorithm", [entrant.label for entrant in self.entrants])


class Cell(NamedTuple):
    """A place in a table, by labels."""

    indicator: str
    problem: str
    algorithm: str


@dataclass(frozen=True)
class Experiment:
    """Cases to run and how to score them. Each case's first entrant is its baseline."""

    cases: Sequence[Case]
    indicators: Sequence[str] = ("igd",)
    coverage: bool = False
    """Whether to report the set coverage of every pair of algorithms."""
    title: str = ""
    published: Mapping[Cell, float] = field(default_factory=dict)
    caveats: Mapping[Cell, str] = field(default_factory=dict)
    """Why a published figure cannot be compared with ours."""
    tolerance: float = 0.15
    """How far from a published figure still counts as a match."""

    def __post_init__(self) -> None:
        _check_labels("problem", [case.label for case in self.cases])
        _check_labels("indicator", self.indicators)
        for name in self.indicators:
            if name not in INDICATORS:
                raise OptimizeError(f"unknown indicator {name!r}. {suggest(name, INDICATORS)}")
        if "spread" in self.indicators and any(case.problem.n_obj != 2 for case in self.cases):
            raise OptimizeError("spread needs problems with two objectives")

    def select(self, problems: Sequence[str] = (), algorithms: Sequence[str] = ()) -> "Experiment":
        """The part whose labels match these patterns (`uf*`); none means all."""
        chosen = _matching("problem", problems, (case.label for case in self.cases))
        cases = [case for case in self.cases if case.label in chosen]
        chosen = _matching("algorithm", algorithms, (e.label for c in cases for e in c.entrants))
        cases = [
            replace(case, entrants=entrants)
            for case in cases
            if (entrants := [entrant for entrant in case.entrants if entrant.label in chosen])
        ]
        return replace(self, cases=cases)

    def vary(
        self,
        *,
        runs: int | None = None,
        evaluations: int | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> "Experiment":
        """The same with other settings. Only `runs` leaves the published figures comparable."""
        cases = [
            replace(
                case,
                runs=case.runs if runs is None else runs,
                evaluations=case.evaluations if evaluations is None else evaluations,
                entrants=[
                    replace(entrant, options={**entrant.options, **(options or {})})
                    for entrant in case.entrants
                ],
            )
            for case in self.cases
        ]
        if evaluations is None and not options:
            return replace(self, cases=cases)
        caveats = dict.fromkeys(self.published, "not the paper's settings")
        return replace(self, cases=cases, caveats=caveats)


def _check_labels(kind: str, labels: Sequence[str]) -> None:
    if not labels:
        raise OptimizeError(f"an experiment needs at least one {kind}")
    for label in labels:
        if labels.count(label) > 1:
            raise OptimizeError(f"{kind} {label!r} is given twice")


def _matching(kind: str, patterns: Sequence[str], labels: Iterable[str]) -> set[str]:
    known = list(dict.fromkeys(labels))
    chosen: set[str] = set()
    for pattern in patterns or ["*"]:
        found = {label for label in known if fnmatchcase(label.lower(), pattern.lower())}
        if not found:
            raise OptimizeError(
                f"this experiment has no {kind} {pattern!r}. Choose from: {', '.join(known)}."
            )
        chosen |= found
    return chosen


def figures(indicator: str, table: str) -> dict[Cell, float]:
    """A published table: algorithms in the first line, then a line for each problem; - is empty."""
    algorithms, *rows = (line.split() for line in table.strip().splitlines())
    return {
        Cell(indicator, problem, algorithm): float(value)
        for problem, *values in rows
        for algorithm, value in zip(algorithms, values, strict=True)
        if value != "-"
    }
