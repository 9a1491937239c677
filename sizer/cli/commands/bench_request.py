"""Turns the arguments of `sizer bench` into an experiment."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from sizer.optimize import OptimizeError, Problem, circuit_options, get_problem
from sizer.optimize.experiments import Case, Entrant, Experiment, get_paper
from sizer.optimize.experiments.papers.liu import ANALOG

_RUNS = 10
_EVALUATIONS = 25_000


@dataclass(frozen=True)
class BenchArguments:
    problems: Sequence[str]
    algorithms: Sequence[str]
    options: Sequence[str]
    indicators: Sequence[str]
    paper: str | None
    runs: int | None
    evaluations: int | None

    def experiment(self) -> Experiment:
        experiment = self._comparison() if self.paper is None else self._published(self.paper)
        if names := [name.lower() for name in _listed(self.indicators)]:
            scored = [name for name in names if name != "coverage"] or experiment.indicators
            experiment = replace(experiment, indicators=scored, coverage="coverage" in names)
        return experiment

    def _comparison(self) -> Experiment:
        problems, algorithms = _listed(self.problems), _listed(self.algorithms)
        if not problems or not algorithms:
            raise OptimizeError(
                "give --problem and --algorithm, or --paper; `sizer list` shows the names"
            )
        return Experiment([self._case(text, algorithms) for text in problems])

    def _case(self, text: str, algorithms: Sequence[str]) -> Case:
        evaluations = _EVALUATIONS if self.evaluations is None else self.evaluations
        if is_spec := text.lower().endswith(".toml"):
            problem = _circuit(Path(text))
        else:
            name, *sizes = text.split(":")
            problem = get_problem(name, **_settings(sizes))
        entrants = []
        for label in algorithms:
            name, *own = label.lower().split(":")
            options = circuit_options(name, problem.n_obj, evaluations) if is_spec else {}
            options |= _settings(_listed(self.options)) | _settings(own)
            entrants.append(Entrant(name, options, label.lower()))
        runs = _RUNS if self.runs is None else self.runs
        return Case(problem, entrants, evaluations, runs, text if is_spec else text.lower())

    def _published(self, paper: str) -> Experiment:
        problems = _listed(self.problems)
        circuit = None
        # The benchmark rows need no simulator, so the circuit is read only if it is chosen.
        if paper.lower() == "liu" and any(fnmatchcase(ANALOG, p.lower()) for p in problems or "*"):
            from sizer.technology.resources import EXAMPLES

            circuit = _circuit(EXAMPLES / "folded_cascode_paper.toml")
        experiment = get_paper(paper, circuit=circuit).select(problems, _listed(self.algorithms))
        options = _settings(_listed(self.options))
        return experiment.vary(runs=self.runs, evaluations=self.evaluations, options=options)


def _circuit(spec: Path) -> Problem:
    from sizer.run.problem import CircuitProblem

    return CircuitProblem(spec, workers=1)


def _listed(values: Iterable[str]) -> list[str]:
    return [item.strip() for value in values for item in value.split(",") if item.strip()]


def _settings(pairs: Iterable[str]) -> dict[str, Any]:
    settings = {}
    for pair in pairs:
        name, _, text = (part.strip() for part in pair.lower().partition("="))
        if not name or not text:
            raise OptimizeError(f"{pair!r} is not an option: write NAME=VALUE, as in n_var=10")
        try:
            value = json.loads("null" if text == "none" else text)
        except ValueError:
            value = text
        settings[name.replace("-", "_")] = value
    return settings
