"""Choose the form in which a deck is run, by comparing each with plain ngspice."""

from collections.abc import Sequence

from sizer.circuit.model.records import Conditions
from sizer.circuit.prepare.cautions import unseeded_noise
from sizer.circuit.prepare.trials import Trial, Trials
from sizer.circuit.prepare.verdicts import Verdict
from sizer.circuit.read.deck_forms import DeckForms

IN_SIZER, IN_NGSPICE = "in sizer's resident simulator", "in plain ngspice"


def known_verdict(forms: DeckForms) -> Verdict | None:
    """The verdict that takes no comparison."""
    if forms.spec.simulator.faithful:
        return Verdict("whole")
    return Verdict("plain", forms.needs_plain) if forms.needs_plain else None


def compare_with_plain(
    trials: Trials, deck: int, forms: DeckForms, cases: Sequence[Conditions]
) -> Verdict:
    """Compare the library with a plain process, in which only the large libraries are pruned."""
    pruned = [Trial(deck, "pruned", conditions) for conditions in cases]
    plain = [trial._replace(form="plain") for trial in pruned]
    trials.readings([*pruned, *plain])  # side by side
    if all(readings.refusal for readings in trials.readings(plain)):
        return Verdict("unconfirmed", trials.readings(plain)[0].refusal)
    if all(readings.refusal for readings in trials.readings(pruned)):
        if not any(readings.values for readings in trials.readings(plain)):
            return Verdict("library")  # neither can run it, and the library says better why
        return Verdict("plain", f"{IN_SIZER}, {trials.readings(pruned)[0].refusal}")
    for trial in () if unseeded_noise(forms.pruned.deck) else pruned:
        if difference := trials.difference(trial, "plain"):
            return Verdict("plain", difference.describe(IN_SIZER, IN_NGSPICE))
    return Verdict("library")


def compare_with_whole(trials: Trials, trial: Trial, forms: DeckForms, so_far: Verdict) -> Verdict:
    """Compare a trial in the form chosen `so_far` with one that reads the whole libraries."""
    (whole,) = trials.readings([trial._replace(form="whole")])
    if whole.refusal:
        return so_far if so_far.form == "plain" else Verdict("unconfirmed", whole.refusal)
    if so_far.form == "unconfirmed":
        return Verdict("whole", f"with its model library pruned, {so_far.reason}")
    if not unseeded_noise(forms.pruned.deck) and (difference := trials.difference(trial, "whole")):
        return Verdict("whole", difference.describe("with the model library pruned", "without"))
    return so_far
