"""Trial designs in each form of each deck, and the form that they speak for."""

from collections.abc import Iterator, Mapping, Sequence

from sizer.circuit.listener import Listener
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.records import Conditions, Readings, conditions_of
from sizer.circuit.prepare.equivalence import agree, check_pruning
from sizer.circuit.prepare.influence import idle_variables
from sizer.circuit.prepare.trial_pool import Probe, Prober
from sizer.circuit.read.all_benches import AllForms
from sizer.spec import Spec
from sizer.spice.render.template import Template

_WHOLE_DECK_SECONDS = 300.0  # on top of the time limit, for reading a library each time


class Preflight:
    """Runs every sizing in the plain and the folded form. The caller closes `prober`."""

    def __init__(
        self, spec: Spec, all_forms: AllForms, sizings: Sequence[Mapping[str, float]], workers: int
    ) -> None:
        self._spec, self._all_forms, self._sizings = spec, all_forms, sizings
        self._count = len(all_forms.decks)
        if spec.simulator.faithful:
            self._variants = [forms.bench for forms in all_forms.decks]
        else:
            self._variants = [forms.pruned for forms in all_forms.decks]
            self._variants += [forms.flat for forms in all_forms.decks]
        self._probes: list[list[Probe]] = [[] for _ in self._variants]
        self.prober = Prober(spec, self._variants, workers)

    def run(self) -> None:
        """The first sizing goes alone, to set the time limit for the others."""
        variants = range(len(self._variants))
        for group in (self._sizings[:1], self._sizings[1:]):
            items = [
                (form, self._conditions(form, sizing)) for sizing in group for form in variants
            ]
            for (form, _), probe in zip(items, self.prober.probe(items), strict=True):
                self._probes[form].append(probe)

    @property
    def readings(self) -> list[list[Readings]]:
        """What each bench gave for each sizing."""
        return [[probe.readings for probe in probes] for probes in self._probes[: self._count]]

    def is_repeatable(self) -> bool:
        """Whether the first design gives the same again, now that others have run in between."""
        variants = [form for form in self._all_forms.plan[0] if self._probes[form][0].seconds]
        again = self.prober.probe([(f, self._conditions(f, self._sizings[0])) for f in variants])
        return all(
            agree(self._probes[form][0].readings, probe.readings)
            for form, probe in zip(variants, again, strict=True)
        )

    def idle_variables(self) -> Iterator[str]:
        variants = [self._fastest(index) for index in self._all_forms.plan[0]]
        sizings = [self._sizings[trial] for trial in self._best_first(0)[:3]]
        return idle_variables(self._spec, self.prober, variants, sizings)

    def faithful_benches(self, listener: Listener) -> tuple[list[Bench], float]:
        """The fastest form of each bench that changes no result, and the time limit for them."""
        benches = [self._variants[self._fastest(index)] for index in range(self._count)]
        if self._spec.simulator.faithful:
            return benches, self.prober.timeout
        unpruned = self._unpruned(listener)
        reasons = [self._why_slow(index, unpruned) for index in range(self._count)]
        for reason in dict.fromkeys(filter(None, reasons)):
            listener.warn(reason)
        extra = _WHOLE_DECK_SECONDS if unpruned and self._spec.simulator.timeout is None else 0
        chosen = [unpruned.get(index, bench) for index, bench in enumerate(benches)]
        return chosen, self.prober.timeout + extra

    def _conditions(self, form: int, sizing: Mapping[str, float]) -> Conditions:
        return conditions_of(self._spec, self._all_forms.first_corner(form % self._count), sizing)

    def _best_first(self, index: int) -> list[int]:
        probes = self._probes[index]
        return sorted(range(len(probes)), key=lambda trial: -len(probes[trial].readings.values))

    def _fastest(self, index: int) -> int:
        """The folded form, if it has always agreed with the plain one."""
        if self._spec.simulator.faithful:
            return index
        pairs = zip(self._probes[index], self._probes[index + self._count], strict=True)
        return index + self._count * all(agree(a.readings, b.readings) for a, b in pairs)

    def _unpruned(self, listener: Listener) -> dict[int, Bench]:
        """The benches that must replace pruned ones. Supplies share their process's verdict."""
        all_forms, corners = self._all_forms.decks, self._spec.corners
        groups: dict[tuple[str, str | None], list[int]] = {}
        for index, forms in enumerate(all_forms):
            process = corners[self._all_forms.first_corner(index)].process if corners else None
            groups.setdefault((forms.bench.label, process), []).append(index)
        cases = []
        for index, *_ in groups.values():
            trial = self._best_first(index)[0]
            conditions = self._conditions(index, self._sizings[trial])
            cases.append((all_forms[index], conditions, self._probes[index][trial].readings))
        verdicts = check_pruning(cases, self.prober.version, self.prober.size, listener.announce)
        return {
            index: all_forms[index].bench if verdict == "whole" else all_forms[index].untouched
            for indices, verdict in zip(groups.values(), verdicts, strict=True)
            for index in indices
            if verdict != "pruned"
        }

    def _why_slow(self, index: int, unpruned: Mapping[int, Bench]) -> str:
        forms = self._all_forms.decks[index]
        label = forms.bench.label
        if unpruned.get(index) is forms.bench:
            return f"{label}: pruning changes the results, so the slower whole deck is used."
        if index in unpruned:
            return (
                f"{label}: sizer reads this deck otherwise than ngspice does, so it is used "
                "untouched. That is slower, and the run needs the included files to stay in place."
            )
        if self._fastest(index) == index:
            return f"{label}: flattening changes the results, so a slower deck is used."
        if index not in self._all_forms.plan[0]:
            return ""
        names = list(self._conditions(index, self._sizings[0]).parameters)
        reason = Template(forms.flat.deck, names).not_flat_because
        return reason and f"{label}: it cannot be flattened, so a slower deck is used: {reason}."
