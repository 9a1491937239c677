"""Finished runs on disk, one file each, named after everything that decides their result."""

import hashlib
import json
import os
from importlib.metadata import version
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from sizer.optimize.errors import OptimizeError
from sizer.optimize.experiments.trial import AlgorithmTrial, TrialResult, opened
from sizer.optimize.problems import Problem


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._version = version("sizer")
        self._fingerprints: dict[int, str] = {}
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise OptimizeError(f"cannot make the folder {folder}: {error.strerror}") from error

    def load(self, trial: AlgorithmTrial) -> TrialResult | None:
        """None if the run is missing or damaged, so that it is run again."""
        try:
            with self._path(trial).open("rb") as file, np.load(file) as saved:
                history = {int(n): saved[f"after_{n}"] for n in saved["checkpoints"]}
                return TrialResult(saved["x"], saved["f"], float(saved["seconds"]), history)
        except (OSError, EOFError, KeyError, ValueError, BadZipFile):
            return None

    def save(self, trial: AlgorithmTrial, outcome: TrialResult) -> None:
        path = self._path(trial)
        partial = path.with_suffix(f".{os.getpid()}.partial")
        with partial.open("wb") as file:
            np.savez(
                file,
                x=outcome.x,
                f=outcome.f,
                seconds=outcome.seconds,
                checkpoints=list(outcome.history),
                settings=self._settings(trial),
                **{f"after_{n}": f for n, f in outcome.history.items()},  # type: ignore[arg-type]
            )
        partial.replace(path)

    def _settings(self, trial: AlgorithmTrial) -> str:
        if id(trial.problem) not in self._fingerprints:
            self._fingerprints[id(trial.problem)] = _fingerprint(trial.problem)
        settings = {
            "version": self._version,
            "problem": trial.problem.name,
            "fingerprint": self._fingerprints[id(trial.problem)],
            "algorithm": trial.algorithm,
            "options": dict(trial.options),
            "evaluations": trial.evaluations,
            "seed": trial.seed,
        }
        return json.dumps(settings, sort_keys=True, default=repr)

    def _path(self, trial: AlgorithmTrial) -> Path:
        return self._folder / f"{trial.algorithm}-{_digest(self._settings(trial))}.npz"


def _fingerprint(problem: Problem) -> str:
    """Identifies a problem by what it computes, so an edited function or circuit runs afresh."""
    x = np.random.default_rng(0).uniform(problem.lower, problem.upper, (32, problem.n_var))
    with opened(problem):
        values = np.hstack([x, *problem.evaluate(x)])
    return _digest(" ".join(f"{value:.6g}" for value in values.flat))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]
