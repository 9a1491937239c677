"""Read all of a spec's decks, once for each process and supply among its corners."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from sizer.circuit.model.bench import TRANSISTOR_MEASUREMENTS
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.coverage import first_of_each, in_order
from sizer.circuit.model.spec_queries import needed_names
from sizer.circuit.read.amplifier import read_amplifier
from sizer.circuit.read.deck_forms import DeckForms
from sizer.circuit.read.library_differences import with_rivals_apart
from sizer.circuit.read.testbench import read_testbench
from sizer.spec import SATURATION_MARGIN, Corner, Spec, SpecError, suggest
from sizer.spice.netlist.expansion import limit_expansion
from sizer.spice.netlist.reader import Reader, sections_of
from sizer.technology.netlists import path_of

_AT_OPERATING_POINT = frozenset({"power", "area", SATURATION_MARGIN})
_FREE_WITH_AC = frozenset({"gain", "gbw", "phase_margin"})


class AllForms(NamedTuple):
    decks: list[DeckForms]
    plan: tuple[tuple[int, ...], ...]  # for each corner, its places in `decks`
    files: tuple[str, ...]  # all that were read

    @property
    def leading(self) -> list[int]:
        """The place of each bench's first deck."""
        return first_of_each([forms.bench.label for forms in self.decks])

    def behind(self, circuit: Circuit) -> list[DeckForms]:
        """The deck for each of a circuit's benches, which lack those that nothing needs."""
        decks: dict[int, DeckForms] = {}
        for own, kept in zip(self.plan, circuit.plan, strict=True):
            by_label = {self.decks[index].bench.label: self.decks[index] for index in own}
            decks |= {index: by_label[circuit.benches[index].label] for index in kept}
        return [decks[index] for index in range(len(circuit.benches))]

    def first_corner(self, index: int) -> int:
        return self.corners_of(index)[0]

    def corners_of(self, index: int) -> list[int]:
        return [corner for corner, indices in enumerate(self.plan) if index in indices]


def read_benches(
    spec: Spec, *, everything: bool, also: Collection[str] = (), reader: Reader | None = None
) -> AllForms:
    """Each bench takes `everything` built in, or else what the spec needs and `also`."""
    reader = reader or Reader()
    all_forms: dict[tuple[object, ...], DeckForms] = {}
    by_process: dict[str | None, dict[tuple[object, ...], DeckForms]] = {}
    plan = []
    for corner in spec.corners or (Corner(),):
        keys: list[tuple[object, ...]] = []
        # What a corner overrules is taken out of a deck as it is read.
        overrules = (corner.temperature is None, *sorted(corner.parameters))
        if spec.amplifier and corner.is_in(spec.amplifier.corners):
            keys.append(("amplifier", corner.process, corner.supply, overrules))
            if keys[-1] not in all_forms:
                all_forms[keys[-1]] = read_amplifier(spec, spec.amplifier, corner, reader)
        for label, testbench in zip(_labels(spec), spec.testbench, strict=True):
            if not corner.is_in(testbench.corners):
                continue
            keys.append((label, corner.process, overrules))
            if keys[-1] not in all_forms:
                all_forms[keys[-1]] = read_testbench(spec, testbench, label, corner, reader)
        for key in keys:
            by_process.setdefault(corner.process, {})[key] = all_forms[key]
        plan.append(tuple(list(all_forms).index(key) for key in keys))
    for process, decks in by_process.items():
        _require_process(process, list(decks.values()))
    read, order = list(all_forms.values()), ["amplifier"] * bool(spec.amplifier) + [*_labels(spec)]
    kept, ordered = in_order([forms.bench.label for forms in read], tuple(plan), order)
    needed = needed_names(spec).union(also)
    chosen = [read[index] if everything else _taking(read[index], needed) for index in kept]
    chosen = list(with_rivals_apart(list(_without_repeats(chosen, needed))))
    for forms in chosen:
        limit_expansion(forms.parameters.top)
    return AllForms(chosen, ordered, tuple(map(str, reader.paths)))


def _labels(spec: Spec) -> Iterator[str]:
    taken = {"amplifier"}
    for number, testbench in enumerate(spec.testbench, 1):
        path = path_of(testbench.netlist)
        label = re.sub(r"[^a-z0-9_]+", "_", path.stem.lower()) if path else ""
        if label in taken or not label[:1].isalpha():
            label = f"testbench{number}"
        taken.add(label)
        yield label


def _taking(forms: DeckForms, needed: set[str]) -> DeckForms:
    """The needed built-in measurements, and those that then cost no further analysis."""
    bench = forms.bench
    names = {n for n in bench.builtins if n in needed or f"{bench.label}_{n}" in needed}
    if bench.procedure is None or not names <= _AT_OPERATING_POINT:
        names |= _FREE_WITH_AC
    names.add("power")  # but not the area: reading every size is a sixth of a design's cost
    if bench.procedure:
        names.add(SATURATION_MARGIN)
    builtins = tuple(name for name in bench.builtins if name in names)
    return replace(forms, bench=replace(bench, builtins=builtins))


def _without_repeats(all_forms: list[DeckForms], needed: set[str]) -> Iterator[DeckForms]:
    """Several decks mostly hold the same transistors. The first is read, and others on request."""
    first: dict[str, str] = {}
    for forms in all_forms:
        label, builtins = forms.bench.label, forms.bench.builtins
        kept = tuple(
            name
            for name in builtins
            if name not in TRANSISTOR_MEASUREMENTS
            or first.setdefault(name, label) == label
            or f"{label}_{name}" in needed
        )
        yield (
            forms if kept == builtins else replace(forms, bench=replace(forms.bench, builtins=kept))
        )


def _require_process(process: str | None, all_forms: list[DeckForms]) -> None:
    """A deck with no library, such as one of ideal elements, is the same in every process."""
    if process is None:
        return
    chosen = {section for forms in all_forms for section in forms.source.chosen}
    missing = [forms for forms in all_forms if not forms.source.chosen]
    offering = [forms for forms in missing if forms.source.sections]
    if unused := [section for section in sections_of(process, chosen) if section not in chosen]:
        process = unused[0]
        offering = offering or [forms for forms in all_forms if forms.source.sections]
    elif not offering:
        return
    if not offering:
        raise SpecError(
            f"corners.process: no deck calls a .lib section, so {process!r} has nothing to "
            "replace. Load the models with `.lib FILE SECTION`, or remove `process`."
        )
    sections = sorted(offering[0].source.sections)
    raise SpecError(
        f"corners.process: the libraries of {offering[0].bench.label} have no section "
        f"{process!r} that could stand for one that it calls. They have "
        f"{', '.join(sections[:30])}.{suggest(process, sections)}"
    )
