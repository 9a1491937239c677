"""Try a few designs, to find each deck's fastest form that agrees with plain ngspice."""

from collections.abc import Iterator, Mapping, Sequence

from sizer.circuit.listener import Listener
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.records import Conditions, Readings, conditions_of
from sizer.circuit.prepare.cautions import unseeded_noise
from sizer.circuit.prepare.equivalence import differences
from sizer.circuit.prepare.trials import DeckTrial, Form, Trials
from sizer.circuit.prepare.verdicts import (
    Verdict,
    cache_verdict,
    cached_verdict,
    compare_with_plain,
    compare_with_whole,
    known_verdict,
    remembered_fault,
)
from sizer.circuit.read.all_benches import AllForms
from sizer.spec import Spec
from sizer.spice.render.template import Template

_SLOW_SECONDS = 1.0  # a deck that takes longer is compared on fewer designs
_FEW = 2


class Preflight:
    """Chooses a form for each deck. After `run`, `forms` and `benches` hold the choice."""

    def __init__(
        self,
        spec: Spec,
        all_forms: AllForms,
        sizings: Sequence[Mapping[str, float]],
        trials: Trials,
    ) -> None:
        self._spec, self._all_forms, self._sizings = spec, all_forms, sizings
        self._trials, self._decks = trials, all_forms.decks
        self._verdicts: list[Verdict] = []
        self._unflattened: dict[int, str] = {}  # the reason for each such deck
        self._is_assumed = False
        self.forms: list[Form] = []

    def run(self, listener: Listener) -> None:
        """Compare the forms of each deck, except where a verdict is cached."""
        known = [known_verdict(forms) for forms in self._decks]
        kept = [cached_verdict(forms) for forms in self._decks]
        self._verdicts = [a or b or Verdict("library") for a, b in zip(kept, known, strict=True)]
        self.forms = [verdict.trial_form for verdict in self._verdicts]
        for sizings in (self._sizings[:1], self._sizings):  # the first sets the time limit
            self._trials.readings(
                t for deck in range(len(kept)) for t in self._tried(deck, sizings)
            )
        unchecked = [deck for deck, verdict in enumerate(kept) if verdict is None]
        for deck in unchecked:
            if known[deck] is None:
                self._set_verdict(
                    deck,
                    compare_with_plain(self._trials, deck, self._decks[deck], self._cases(deck)),
                )
        if not self._spec.simulator.faithful:
            self._check_pruning(unchecked, listener)
            for deck in unchecked:
                cache_verdict(self._decks[deck], self._verdicts[deck])
        self._try_flattening()

    def assume_fastest_forms(self) -> None:
        """In place of `run`: choose each deck's fastest form, without comparing any."""
        self._is_assumed = True
        self._verdicts = [known_verdict(forms) or Verdict("library") for forms in self._decks]
        self.forms = [
            "flat" if form == "pruned" and not self._why_not_flat(deck) else form
            for deck, form in enumerate(verdict.trial_form for verdict in self._verdicts)
        ]

    @property
    def benches(self) -> list[Bench]:
        chosen = zip(self._verdicts, self._decks, self.forms, strict=True)
        return [verdict.bench(forms, flat=form == "flat") for verdict, forms, form in chosen]

    def readings(self, deck: int) -> list[Readings]:
        """What a deck gave for each sizing. The flat form's errors would name no line."""
        trials = self._tried(deck, self._sizings)
        if self._is_assumed:
            return self._trials.readings(trials)
        return self._trials.readings(
            t._replace(form="pruned") if t.form == "flat" else t for t in trials
        )

    def best_sizings(self, deck: int) -> list[Mapping[str, float]]:
        """The trial sizings, sorted so that those that gave the most values come first."""
        counts = [len(readings.values) for readings in self.readings(deck)]
        return [self._sizings[i] for i in sorted(range(len(counts)), key=lambda i: -counts[i])]

    def is_repeatable(self) -> bool:
        """Whether the first design gives the same again, now that others have run in between."""
        trials = [
            self._tried(deck, self._sizings[:1])[0]
            for deck in self._all_forms.leading
            if self.forms[deck] in ("flat", "pruned")
            and not unseeded_noise(self._decks[deck].pruned.deck)
        ]
        finished = [trial for trial in trials if self._trials.results([trial])[0].seconds]
        pairs = zip(
            self._trials.readings(finished), self._trials.run_uncached(finished), strict=True
        )
        return not any(differences(first.values, again.readings.values) for first, again in pairs)

    def warnings(self) -> Iterator[str]:
        """Why some decks are slow, or unconfirmed; for each bench, at one corner."""
        told = set()
        for deck, forms in enumerate(self._decks):
            label = forms.bench.label
            warning = self._verdicts[deck].warning(label)
            if not warning and deck in self._unflattened:
                warning = f"{label}: a slower deck is used, since {self._unflattened[deck]}."
            if warning and (label, self.forms[deck]) not in told:
                told.add((label, self.forms[deck]))
                yield warning

    def _set_verdict(self, deck: int, verdict: Verdict) -> None:
        self._verdicts[deck], self.forms[deck] = verdict, verdict.trial_form

    def _conditions(self, deck: int, sizing: Mapping[str, float]) -> Conditions:
        return conditions_of(self._spec, self._all_forms.first_corner(deck), sizing)

    def _tried(self, deck: int, sizings: Sequence[Mapping[str, float]]) -> list[DeckTrial]:
        if self.forms[deck] == "whole" and self._decks[deck].has_large_library:
            sizings = sizings[:1]
        return [DeckTrial(deck, self.forms[deck], self._conditions(deck, each)) for each in sizings]

    def _cases(self, deck: int) -> list[Conditions]:
        """The conditions in which a deck's forms are compared.

        Those are all sizings in a quick bench's first deck, and the best at its last corner.
        """
        sizings = self.best_sizings(deck)
        slowest = max(p.seconds for p in self._trials.results(self._tried(deck, self._sizings)))
        if deck not in self._all_forms.leading:
            sizings = sizings[:1]
        elif slowest > _SLOW_SECONDS:
            sizings = sizings[:_FEW]
        last = conditions_of(self._spec, self._all_forms.corners_of(deck)[-1], sizings[0])
        return [*(self._conditions(deck, sizing) for sizing in sizings), last]

    def _check_pruning(self, decks: Sequence[int], listener: Listener) -> None:
        """Compare pruned libraries with whole ones, once for decks that differ only in supply."""
        groups: dict[tuple[str, str | None], list[int]] = {}
        for deck in decks:
            if self._decks[deck].has_large_library:
                forms = self._decks[deck]
                groups.setdefault((forms.bench.label, forms.files.corner.process), []).append(deck)
        trials = [self._tried(deck, self.best_sizings(deck))[0] for deck, *_ in groups.values()]
        if trials:
            listener.announce("Checking against plain ngspice with the whole model library, once")
            self._trials.readings(trial._replace(form="whole") for trial in trials)
        for trial, group in zip(trials, groups.values(), strict=True):
            so_far = self._verdicts[trial.deck]
            verdict = compare_with_whole(self._trials, trial, self._decks[trial.deck], so_far)
            for deck in group if verdict != so_far else ():
                self._set_verdict(deck, verdict)

    def _why_not_flat(self, deck: int) -> str:
        if fault := remembered_fault(self._decks[deck]):
            return fault.reason
        names = list(self._conditions(deck, self._sizings[0]).parameters)
        reason = Template(self._decks[deck].flat.deck, names).not_flat_because
        return reason and f"it cannot be flattened: {reason}"

    def _try_flattening(self) -> None:
        decks = [deck for deck, form in enumerate(self.forms) if form == "pruned"]
        flat = {
            deck: [trial._replace(form="flat") for trial in self._tried(deck, self._sizings)]
            for deck in decks
        }
        for deck in decks:
            if reason := self._why_not_flat(deck):
                self._unflattened[deck] = reason
                del flat[deck]
        self._trials.readings(trial for trials in flat.values() for trial in trials)
        for deck, trials in flat.items():
            compared = () if unseeded_noise(self._decks[deck].pruned.deck) else trials
            found = (self._trials.difference(trial, "pruned") for trial in compared)
            if difference := next(filter(None, found), None):
                self._unflattened[deck] = difference.describe("flattened", "as written")
            else:
                self.forms[deck] = "flat"
