"""Simulate a few trial designs before a run, in each form of each deck. None is simulated twice."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from sizer.circuit.evaluate.bench_runner import BenchRunner, runner_for
from sizer.circuit.measurements.inspection.deck_waveforms import measurement_units
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.records import Conditions, Readings
from sizer.circuit.prepare.equivalence import (
    Difference,
    differences,
    is_trivial,
    nudged,
    trivial_note,
)
from sizer.circuit.read.all_benches import AllForms
from sizer.circuit.read.deck_forms import DeckForms
from sizer.spec import Spec
from sizer.spice.control.definitions import SHOWN
from sizer.spice.workers.pool import Lost, Pool

FIRST_TIMEOUT = 120.0  # seconds, until a design has shown how long it takes
_LEAST_TIMEOUT = 5.0
_PATIENCE = 20  # times the slowest design seen


class TrialResult(NamedTuple):
    readings: Readings
    seconds: float  # 0 if it never finished


class _TrialTask:
    """What a worker runs: one design in one of the benches, timed."""

    def __init__(self, benches: Sequence[Bench]) -> None:
        self._benches = benches
        self._runners: dict[int, BenchRunner[Any]] = {}

    def __call__(self, item: tuple[int, Conditions]) -> TrialResult:
        index, conditions = item
        start = time.perf_counter()
        if index not in self._runners:
            self._runners[index] = runner_for(self._benches[index])
        readings = self._runners[index].measure(conditions, lambda _: False)
        return TrialResult(readings, time.perf_counter() - start)


class TrialPool(Pool[tuple[int, Conditions], TrialResult]):
    """Workers for trial designs. Without a timeout in the spec, they learn one as they go."""

    def __init__(
        self, spec: Spec, benches: Sequence[Bench], workers: int, called_off: Event | None = None
    ) -> None:
        timeout = spec.simulator.timeout or FIRST_TIMEOUT
        super().__init__(_TrialTask(benches), workers, timeout, called_off=called_off)
        self._learns = spec.simulator.timeout is None
        self._slowest = 0.0

    def keep_timeout(self) -> None:
        """Keep the present timeout, instead of learning one."""
        self._learns = False

    def run(self, items: Sequence[tuple[int, Conditions]]) -> list[TrialResult]:
        """Simulate each pair of a bench's index and its conditions."""
        results = [
            TrialResult(Readings({}, {}, result.reason), 0.0)
            if isinstance(result, Lost)
            else result
            for result in self.map(items)
        ]
        self._slowest = max([self._slowest, *(each.seconds for each in results)])
        if self._learns and self._slowest:
            self.timeout = max(_LEAST_TIMEOUT, float(np.ceil(_PATIENCE * self._slowest)))
        return results


Form = Literal["flat", "pruned", "plain", "whole"]
LIBRARY_SECONDS = 900.0  # a foundry's whole library takes half a minute to read
_QUICK_FORMS = ("flat", "pruned", "plain")
_MOST_LIBRARIES = 2  # at once, since each takes 2 GB


class DeckTrial(NamedTuple):
    """One design, to be simulated in one form of one deck."""

    deck: int  # its place in `AllForms.decks`
    form: Form
    conditions: Conditions

    def key(self) -> tuple[object, ...]:
        parameters, *rest = self.conditions
        return self.deck, self.form, *parameters.items(), *rest


class Trials:
    """Simulates trials and keeps their results. Use it in a `with` block."""

    def __init__(
        self, spec: Spec, all_forms: AllForms, workers: int, called_off: Event | None = None
    ) -> None:
        """Another thread may set `called_off`, to make the work end with an AbandonedError."""
        self._called_off = called_off
        self._spec, self._decks = spec, all_forms.decks
        benches = [_quick_bench(forms, form) for forms in self._decks for form in _QUICK_FORMS]
        self.pool = TrialPool(spec, benches, workers, called_off)
        self._done: dict[tuple[object, ...], TrialResult] = {}
        self.notes: dict[tuple[str, str], str] = {}  # of trivial differences, by bench and name

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.pool.close()

    def readings(self, trials: Iterable[DeckTrial]) -> list[Readings]:
        return [each.readings for each in self.results(trials)]

    def results(self, trials: Iterable[DeckTrial]) -> list[TrialResult]:
        wanted = [self._simplest(trial) for trial in trials]
        new = {trial.key(): trial for trial in wanted if trial.key() not in self._done}
        quick = [trial for trial in new.values() if trial.form != "whole"]
        slow = [trial for trial in new.values() if trial.form == "whole"]
        results = [*self.run_uncached(quick), *self._run_whole(slow)]
        self._done |= zip((trial.key() for trial in (*quick, *slow)), results, strict=True)
        return [self._done[trial.key()] for trial in wanted]

    def run_uncached(self, trials: Sequence[DeckTrial]) -> list[TrialResult]:
        numbers = (len(_QUICK_FORMS) * each.deck + _QUICK_FORMS.index(each.form) for each in trials)
        return self.pool.run([(n, t.conditions) for n, t in zip(numbers, trials, strict=True)])

    def difference(self, trial: DeckTrial, reference: Form) -> Difference | None:
        """The first measurement in which a trial differs from the same one in another form."""
        other = trial._replace(form=reference)
        ours, theirs = self.readings([trial, other])
        quick = other._replace(form="plain") if reference == "whole" else other
        reruns = partial(self._reruns, quick), partial(self._reruns, trial)
        found = differences(ours.values, theirs.values, *reruns, self._usual(trial.deck))
        bench = self._decks[trial.deck].bench
        units = {**measurement_units(bench.deck), **bench.probes.units} if found else {}
        for each in found:
            name = each.name.removeprefix(SHOWN)
            names = each.name, name, f"{bench.label}_{name}"
            unit = units.get(each.name) or self._spec.unit_of(name)
            if not is_trivial(self._spec, each, names, unit):
                return each
            told = each.describe(f"in the {trial.form} form", f"in the {reference} one")
            self.notes.setdefault((bench.label, name), trivial_note(f"{bench.label}: {told}"))
        return None

    def _usual(self, deck: int) -> dict[str, float]:
        """The values of the first trial of a deck that gave the most."""
        tried = (each.readings.values for key, each in self._done.items() if key[0] == deck)
        return max(tried, key=len)

    def _reruns(self, trial: DeckTrial) -> list[dict[str, float]]:
        near = (trial.conditions._replace(parameters=p) for p in nudged(trial.conditions[0]))
        return [each.values for each in self.readings(trial._replace(conditions=c) for c in near)]

    def _simplest(self, trial: DeckTrial) -> DeckTrial:
        is_same = trial.form == "whole" and not self._decks[trial.deck].has_large_library
        return trial._replace(form="plain") if is_same else trial

    def _run_whole(self, trials: Sequence[DeckTrial]) -> list[TrialResult]:
        if not trials:
            return []
        benches = [self._decks[trial.deck].whole for trial in trials]
        with TrialPool(
            self._spec, benches, min(self.pool.size, _MOST_LIBRARIES), self._called_off
        ) as pool:
            pool.timeout += LIBRARY_SECONDS
            return pool.run([(number, trial.conditions) for number, trial in enumerate(trials)])


def _quick_bench(forms: DeckForms, form: str) -> Bench:
    if form != "plain":
        return forms.flat if form == "flat" else forms.pruned
    # A trial draws no statistics, so those files need not be gathered.
    deck = replace(forms.pruned.deck, original=forms.original, is_plain=True)
    return replace(forms.pruned, deck=deck)
