"""Read all of a spec's decks, once for each process and supply among its corners."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from sizer.circuit.amplifier_draft import draft_amplifier
from sizer.circuit.draft import Draft, formula_names
from sizer.circuit.netlist import path_of
from sizer.circuit.testbench_draft import draft_testbench
from sizer.spec import Corner, Spec, SpecError, suggest
from sizer.spice.reader import Reader

_AT_OPERATING_POINT = frozenset({"power", "area", "saturation_margin"})
_FREE_WITH_AC = frozenset({"gain", "gbw", "phase_margin"})


class Drafts(NamedTuple):
    drafts: list[Draft]
    plan: tuple[tuple[int, ...], ...]  # for each corner, its drafts

    def first_corner(self, index: int) -> int:
        return next(corner for corner, indices in enumerate(self.plan) if index in indices)


def needed_names(spec: Spec) -> set[str]:
    """What the objectives, constraints and formulas read."""
    return {*spec.objectives, *spec.constraints, *formula_names(spec)}


def read_drafts(spec: Spec, *, everything: bool, also: Collection[str] = ()) -> Drafts:
    """Each bench takes `everything` built in, or else what the spec needs and `also`."""
    reader = Reader()
    drafts: dict[tuple[object, ...], Draft] = {}
    plan = []
    for corner in spec.corners or (Corner(),):
        keys: list[tuple[object, ...]] = []
        if spec.amplifier:
            keys.append(("amplifier", corner.process, corner.supply))
            if keys[-1] not in drafts:
                drafts[keys[-1]] = draft_amplifier(spec, spec.amplifier, corner, reader)
        for label, testbench in zip(_labels(spec), spec.testbench, strict=True):
            keys.append((label, corner.process))
            if keys[-1] not in drafts:
                drafts[keys[-1]] = draft_testbench(spec, testbench, label, corner.process, reader)
        _require_process(corner.process, [drafts[key] for key in keys])
        plan.append(tuple(list(drafts).index(key) for key in keys))
    needed = needed_names(spec).union(also)
    chosen = [draft if everything else _taking(draft, needed) for draft in drafts.values()]
    return Drafts(chosen, tuple(plan))


def _labels(spec: Spec) -> Iterator[str]:
    taken = {"amplifier"}
    for number, testbench in enumerate(spec.testbench, 1):
        path = path_of(testbench.netlist)
        label = re.sub(r"[^a-z0-9_]+", "_", path.stem.lower()) if path else ""
        if label in taken or not label[:1].isalpha():
            label = f"testbench{number}"
        taken.add(label)
        yield label


def _taking(draft: Draft, needed: set[str]) -> Draft:
    """The needed built-in measurements, and those that then cost no further analysis."""
    bench = draft.bench
    names = {n for n in bench.builtins if n in needed or f"{bench.label}_{n}" in needed}
    if bench.follower is None or not names <= _AT_OPERATING_POINT:
        names |= _FREE_WITH_AC
    names |= _AT_OPERATING_POINT - {"area"}  # reading every size is a sixth of a design's cost
    builtins = tuple(name for name in bench.builtins if name in names)
    return replace(draft, bench=replace(bench, builtins=builtins))


def _require_process(process: str | None, drafts: list[Draft]) -> None:
    """A deck with no library, such as one of ideal elements, is the same in every process."""
    missing = [draft for draft in drafts if not draft.source.section_chosen]
    offering = [draft for draft in missing if draft.source.sections]
    if process is None or not (offering or missing == drafts):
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
