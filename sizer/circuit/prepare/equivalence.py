"""Choose the fastest form of a deck that gives the answers of the untouched one."""

import contextlib
import hashlib
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Literal

from sizer.circuit.library.resources import cache_folder
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.records import Conditions, Readings
from sizer.circuit.prepare.trial_pool import Probe, Prober
from sizer.circuit.read.deck_forms import DeckForms
from sizer.spec import SATURATION_MARGIN

Verdict = Literal["pruned", "whole", "untouched"]

# ngspice prints the result of a .meas with seven digits, so the last may differ.
_TOLERANCE = 2e-6
_ROUND_OFF = 1e-12
_LIBRARY_SECONDS = 900.0  # a foundry's whole library takes half a minute to read
_MOST_LIBRARIES = 2  # at once, since each takes 2 GB


def agree(first: Readings, second: Readings) -> bool:
    return first.values.keys() == second.values.keys() and all(
        math.isclose(value, second.values[name], rel_tol=_TOLERANCE, abs_tol=_round_off(name))
        for name, value in first.values.items()
    )


def _round_off(name: str) -> float:
    """These are small differences of whole volts."""
    return _ROUND_OFF if name.startswith(("offset", SATURATION_MARGIN)) else 0.0


def check_pruning(
    cases: Sequence[tuple[DeckForms, Conditions, Readings]],
    version: str,
    workers: int,
    announce: Callable[[str], None],
) -> list[Verdict]:
    """For each forms and what its pruned deck gave, the fastest form that is right."""
    verdicts: list[Verdict] = ["pruned"] * len(cases)
    files = [_verdict_file(forms, version) for forms, _, _ in cases]
    unknown = [index for index, file in enumerate(files) if not file.exists()]
    if not unknown:
        return verdicts
    announce("Checking the pruned deck against the untouched one, once")
    untouched = _slowly([(cases[i][0].untouched, *cases[i][:2]) for i in unknown], workers)
    for index, reference in zip(unknown, untouched, strict=True):
        forms, conditions, pruned = cases[index]
        if agree(reference.readings, pruned):
            with contextlib.suppress(OSError):  # without a cache it is only slower
                files[index].parent.mkdir(parents=True, exist_ok=True)
                files[index].touch()
            continue
        (whole,) = _slowly([(forms.bench, forms, conditions)], 1)
        # sizer also reads files that ngspice cannot; then the whole deck is the reference.
        if reference.readings.refusal and agree(whole.readings, pruned):
            continue
        is_whole_right = reference.readings.refusal or agree(whole.readings, reference.readings)
        verdicts[index] = "whole" if is_whole_right else "untouched"
    return verdicts


def _slowly(cases: Sequence[tuple[Bench, DeckForms, Conditions]], workers: int) -> list[Probe]:
    spec = cases[0][1].spec
    benches = [bench for bench, _, _ in cases]
    with Prober(spec, benches, min(workers, _MOST_LIBRARIES)) as prober:
        prober.timeout += _LIBRARY_SECONDS
        return prober.probe([(index, conditions) for index, (*_, conditions) in enumerate(cases)])


def _verdict_file(forms: DeckForms, version: str) -> Path:
    content = f"{version} {forms.bench.deck.digest()} {forms.pruned.deck.digest()}"
    return cache_folder() / "checked" / hashlib.sha256(content.encode()).hexdigest()
