"""Decide in which form a deck is run, by comparing forms, and cache that by the deck's content."""

import contextlib
import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from sizer.circuit.model.bench import Bench
from sizer.circuit.model.records import Conditions
from sizer.circuit.prepare.cautions import unseeded_noise
from sizer.circuit.prepare.trials import DeckTrial, Form, Trials
from sizer.circuit.read.deck_forms import DeckForms
from sizer.spice.netlist.deck import Deck
from sizer.spice.ngspice.library import find_library
from sizer.spice.program import program_version
from sizer.technology.resources import cache_folder

# "library": the resident library gives what plain ngspice gives.
# "unconfirmed": plain ngspice cannot run the deck, and the library can.
# "pruned": the library is right, unless the deck is flattened. Only a run's end finds that.
Finding = Literal["library", "unconfirmed", "pruned", "plain", "whole"]
_MOST_BYTES = 100_000  # of a cached verdict
_IN_SIZER, _IN_NGSPICE = "in sizer's resident simulator", "in plain ngspice"


class Verdict(NamedTuple):
    """How a deck is to be run, as found by comparing it with plain ngspice."""

    form: Finding
    reason: str = ""  # for any form but the first

    @property
    def trial_form(self) -> Form:
        return "pruned" if self.form == "library" or self.form == "unconfirmed" else self.form

    def bench(self, forms: DeckForms, *, flat: bool = False) -> Bench:
        """The bench in the form to run. It carries the user's files, if plain ngspice runs them."""
        if self.form in ("plain", "whole"):
            return forms.plain if self.form == "plain" else forms.whole
        original = forms.original if self.form == "library" else None
        bench = forms.flat if flat else forms.pruned
        return replace(bench, deck=replace(bench.deck, original=original))

    def warning(self, label: str) -> str:
        if self.form == "unconfirmed":
            return f"{label}: plain ngspice cannot confirm the results: {self.reason.rstrip('.')}."
        if not self.reason:
            return ""
        files = "" if self.form == "plain" else ", which reads the whole model library"
        return (
            f"{label}: {self.reason.rstrip('.')}. So each design is run by a plain ngspice "
            f"process{files}. That is slower, and the results are right."
        )


def cached_verdict(forms: DeckForms) -> Verdict | None:
    """What the trial designs of an earlier run showed, unless a later design has disproved it."""
    verdict = _read(_cache_file(forms))
    return (known_verdict(forms) or verdict) if verdict and verdict.form == "library" else verdict


def cache_verdict(forms: DeckForms, verdict: Verdict) -> None:
    if verdict.form != "unconfirmed":  # that may be a missing program, or too little memory
        _write(_cache_file(forms), verdict)


def remember_fault(deck: Deck, verdict: Verdict) -> None:
    """Keep what a run has found out about its deck, whose trial designs had all agreed."""
    _write(_fault_file(deck), verdict)


def remembered_fault(forms: DeckForms) -> Verdict | None:
    return _read(_fault_file(forms.pruned.deck))


def _read(file: Path) -> Verdict | None:
    """None if the file is missing or damaged in any way, so that the check is made again."""
    with contextlib.suppress(OSError, ValueError, TypeError, RecursionError):
        if file.is_file() and file.stat().st_size < _MOST_BYTES:
            form, reason, seal = json.loads(file.read_bytes())
            if form in get_args(Finding) and seal == _hash((file.name, form, reason)):
                return Verdict(form, reason)
    return None


def _write(file: Path, verdict: Verdict) -> None:
    with contextlib.suppress(OSError):  # without a cache it is only slower
        file.parent.mkdir(parents=True, exist_ok=True)
        unfinished = file.with_suffix(f".{os.getpid()}")
        unfinished.write_text(json.dumps([*verdict, _hash((file.name, *verdict))]), "utf-8")
        unfinished.replace(file)


def _hash(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()


def _file_for(*content: object) -> Path:
    programs = version("sizer"), program_version(), find_library()
    return cache_folder() / "verdicts" / _hash((programs, *content))


def _fault_file(deck: Deck) -> Path:
    """It is named for the deck as a run stores it, since the user's files may have gone."""
    return _file_for(replace(deck, flatten=False).digest())


def _cache_file(forms: DeckForms) -> Path:
    """The verdict's file, whose name is a hash of all that could change the verdict."""
    spec, bench = forms.spec, forms.bench
    corners = [corner.name for corner in spec.corners]
    asked = (
        sorted(spec.variables),
        spec.parameters,
        corners,
        spec.simulator.faithful,
        bench.output,
        bench.supplies,
        bench.probes,
    )
    return _file_for(asked, bench.deck.digest(), forms.original.digest())


def known_verdict(forms: DeckForms) -> Verdict | None:
    """The verdict, where the spec, a line of the deck or an earlier run's end decides it."""
    if forms.spec.simulator.faithful:
        return Verdict("whole")
    if forms.needs_plain:
        return Verdict("plain", forms.needs_plain)
    fault = remembered_fault(forms)
    return fault if fault and fault.form == "plain" else None


def compare_with_plain(
    trials: Trials, deck: int, forms: DeckForms, cases: Sequence[Conditions]
) -> Verdict:
    """Compare the library with a plain process, in which only the large libraries are pruned."""
    pruned = [DeckTrial(deck, "pruned", conditions) for conditions in cases]
    plain = [trial._replace(form="plain") for trial in pruned]
    trials.readings([*pruned, *plain])  # side by side
    if all(readings.refusal for readings in trials.readings(plain)):
        return Verdict("unconfirmed", trials.readings(plain)[0].refusal)
    if all(readings.refusal for readings in trials.readings(pruned)):
        if not any(readings.values for readings in trials.readings(plain)):
            return Verdict("library")  # neither can run it, and the library says better why
        return Verdict("plain", f"{_IN_SIZER}, {trials.readings(pruned)[0].refusal}")
    for trial in () if unseeded_noise(forms.pruned.deck) else pruned:
        if difference := trials.difference(trial, "plain"):
            return Verdict("plain", difference.describe(_IN_SIZER, _IN_NGSPICE))
    return Verdict("library")


def compare_with_whole(
    trials: Trials, trial: DeckTrial, forms: DeckForms, so_far: Verdict
) -> Verdict:
    """Compare a trial in the form chosen `so_far` with one that reads the whole libraries."""
    (whole,) = trials.readings([trial._replace(form="whole")])
    if whole.refusal:
        return so_far if so_far.form == "plain" else Verdict("unconfirmed", whole.refusal)
    if so_far.form == "unconfirmed":
        return Verdict("whole", f"with its model library pruned, {so_far.reason}")
    if not unseeded_noise(forms.pruned.deck) and (difference := trials.difference(trial, "whole")):
        return Verdict("whole", difference.describe("with the model library pruned", "without"))
    return so_far
