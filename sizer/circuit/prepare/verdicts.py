"""What plain ngspice has said of a deck, remembered by the deck's content."""

import contextlib
import hashlib
import json
import os
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Literal, NamedTuple

from sizer.circuit.model.bench import Bench
from sizer.circuit.prepare import trials
from sizer.circuit.read.deck_forms import DeckForms
from sizer.spice.ngspice.library import find_library
from sizer.spice.program import program_version
from sizer.technology.resources import cache_folder

# "library": the resident library gives what plain ngspice gives.
# "unconfirmed": plain ngspice cannot run the deck, and the library can.
Form = Literal["library", "unconfirmed", "plain", "whole"]


class Verdict(NamedTuple):
    form: Form
    reason: str = ""  # for any form but the first

    @property
    def trial_form(self) -> trials.Form:
        return "pruned" if self.form == "library" or self.form == "unconfirmed" else self.form

    def bench(self, forms: DeckForms, *, flat: bool = False) -> Bench:
        """The form to run. It carries the user's files, if plain ngspice can run them."""
        if self.form in ("plain", "whole"):
            return forms.plain if self.form == "plain" else forms.whole
        original = forms.original if self.form == "library" else None
        return replace(
            forms.pruned, deck=replace(forms.pruned.deck, flatten=flat, original=original)
        )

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


def remembered(forms: DeckForms) -> Verdict | None:
    try:
        return Verdict(*json.loads(_file(forms).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def remember(forms: DeckForms, verdict: Verdict) -> None:
    if verdict.form == "unconfirmed":  # it may be a missing program, or too little memory
        return
    with contextlib.suppress(OSError):  # without a cache it is only slower
        file = _file(forms)
        file.parent.mkdir(parents=True, exist_ok=True)
        unfinished = file.with_suffix(f".{os.getpid()}")
        unfinished.write_text(json.dumps(verdict), encoding="utf-8")
        unfinished.replace(file)


def _file(forms: DeckForms) -> Path:
    """Whatever could change the verdict is in its name."""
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
    programs = version("sizer"), program_version(), find_library()
    content = repr((programs, asked, bench.deck.digest(), forms.original.digest()))
    return cache_folder() / "verdicts" / hashlib.sha256(content.encode()).hexdigest()
