"""Object to transistors that are out of their role's region, or that will not match.

The sizing rules say how each must work, with a margin. A review objects only where a rule is
broken so far that the circuit suffers, so a design that meets [rules] is never blamed.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from sizer.circuit.model import rulebook
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.rulebook import Rule, Rulebook, quantity
from sizer.circuit.review.objection import Objection, Rank, Ranked, listed, table, written
from sizer.spec import format_quantity
from sizer.spec.rules import RULE_UNITS
from sizer.spice.hierarchy.operating_point import OperatingPoint

# Pelgrom's law: two thresholds differ by this over the root of one gate's area, as a standard
# deviation. 5 mV µm is usual from 0.13 to 0.18 µm, and the text says that it is an estimate.
_PELGROM = 5e-9  # V m
_MOST_CURRENT_SPREAD = 0.07  # so that three sigmas are a fifth of a mirror's current
_MOST_OFFSET_SPREAD = 7e-3  # V; three sigmas are then 20 mV
_WEAK_INVERSION = 0.02  # V of overdrive
_MOST_OF_A_KIND = 3

Points = Mapping[tuple[int, str], Mapping[str, OperatingPoint]]  # by corner and bench, and by name


class _Fault(NamedTuple):
    rank: Rank
    badness: float  # within its rank
    rule: Rule
    role: str
    problem: str  # a few words, the same for all transistors that have it
    detail: str
    corner: int
    is_eased: bool  # whether a plain [rules] would allow it, as the netlist's own sizing has it


def transistor_objections(circuit: Circuit, book: Rulebook, points: Points) -> Iterator[Ranked]:
    """The worst fault of each transistor. Those that are alike make one objection."""
    worst: dict[str, _Fault] = {}
    for fault in sorted(_faults(circuit, book, points), key=lambda f: (f.rank, -f.badness)):
        worst.setdefault(fault.rule.transistor, fault)
    for rank in (Rank.REGION, Rank.MISMATCH):
        groups: list[list[_Fault]] = []
        for fault in (fault for fault in worst.values() if fault.rank == rank):
            alike = [group for group in groups if _are_alike(group[0], fault, points)]
            if alike or len(groups) == _MOST_OF_A_KIND:
                (alike or groups)[-1].append(fault)
            else:
                groups.append([fault])
        yield from ((rank, _objection(circuit, group)) for group in groups)
    yield from _offset_objection(circuit, book, points)


def _faults(circuit: Circuit, book: Rulebook, points: Points) -> Iterator[_Fault]:
    for (corner, bench), named in points.items():
        for rule in book.rules:
            point, eased = named.get(rule.transistor), rule.limits[corner]
            if rule.bench != bench or point is None or eased is None:
                continue
            # Whoever writes [rules] has been told what was eased, and has let it stand.
            limit = eased if circuit.spec.rules else rule.asked
            value, role = quantity(rule.kind, point), book.roles[bench, rule.transistor]
            if value is None or rulebook.margin(rule.kind, value, limit) >= 0:
                continue
            is_new = rulebook.margin(rule.kind, value, eased) < 0
            if harm := _harm(circuit, rule.kind, role, point, is_new=is_new):
                rank, badness, problem, detail = harm
                yield _Fault(rank, badness, rule, role, problem, detail, corner, not is_new)


def _harm(
    circuit: Circuit, kind: str, role: str, point: OperatingPoint, *, is_new: bool
) -> tuple[Rank, float, str, str] | None:
    """What a broken rule does to the circuit, if anything. `is_new`: the own sizing did better."""
    margin, overdrive = point.margin or 0.0, point.overdrive or 0.0
    if kind == "current":
        return Rank.REGION, math.inf, "is off", f"it carries {_shown(point.id, 'A')}"
    if kind == "saturation":
        detail = f"Vds is {_shown(point.vds)}, and Vdsat {_shown(point.vdsat)}"
        return (Rank.REGION, -margin, "is in the triode region", detail) if margin < 0 else None
    if kind == "vdsat":
        detail = f"with {_shown(overdrive)} of overdrive it needs {_shown(point.vdsat)} to saturate"
        return (Rank.REGION, 0.0, "wastes headroom", detail) if is_new else None
    area = quantity("area", point)
    if circuit.spec.needs_dies or not area:  # dies tell more than an estimate does
        return None
    threshold = _PELGROM / math.sqrt(area)
    gate = f"{_shown(area, 'm²')} of gate"
    if role != "mirror":
        detail = (
            f"with {gate}, Pelgrom's law puts the σ of its offset near {_shown(threshold, 'V', 2)}"
        )
        badness = threshold / _MOST_OFFSET_SPREAD
        return (Rank.MISMATCH, badness, "will not match", detail) if badness > 1 else None
    spread = threshold * (point.gm_id or 0.0)
    detail = (
        f"with {_shown(overdrive)} of overdrive and {gate}, Pelgrom's law puts the σ of its "
        f"current near {_shown(spread, '%', 2)}"
    )
    if (badness := spread / _MOST_CURRENT_SPREAD) > 1:
        return Rank.MISMATCH, badness, "will not match", detail
    if kind == "overdrive" and is_new and overdrive < _WEAK_INVERSION:
        return Rank.MISMATCH, badness, "has gone into weak inversion", detail
    return None


def _are_alike(first: _Fault, other: _Fault, points: Points) -> bool:
    """Such as the two of a pair, or the legs of a mirror."""
    a, b = (points[f.corner, f.rule.bench][f.rule.transistor] for f in (first, other))
    return (first.role, first.problem, a.polarity, a.l) == (
        other.role,
        other.problem,
        b.polarity,
        b.l,
    )


def _objection(circuit: Circuit, group: Sequence[_Fault]) -> Objection:
    fault, name = group[0], group[0].rule.transistor
    where = f" at {circuit.corners[fault.corner].name}" if len(circuit.corners) > 1 else ""
    text = f"{name} ({fault.role}) {fault.problem}{where}: {fault.detail}."
    if others := [each.rule.transistor for each in group[1:]]:
        text += f" Look at {listed(others)} too."
    if circuit.spec.rules:
        text += " [rules] rejects this design already, unless you say that this is meant."
        fixes = [rule_for(each.rule.transistor, {each.rule.kind: False}) for each in group]
    elif any(each.is_eased for each in group):
        text += " The netlist's own sizing is no better, so a plain [rules] would allow it."
        fixes = [
            rule_for(
                f.rule.transistor, {f.rule.kind: written(f.rule.asked, RULE_UNITS[f.rule.kind])}
            )
            for f in group
        ]
    else:
        fixes = [table(["rules"])]
    return Objection(name, text, "\n".join(fixes))


def rule_for(transistor: str, limits: Mapping[str, object]) -> str:
    return table(["rules", "transistors", transistor], limits)


def _offset_objection(circuit: Circuit, book: Rulebook, points: Points) -> Iterator[Ranked]:
    """An [amplifier]'s `offset` leaves out mismatch, so its limit can be met with any pair."""
    spec = circuit.spec
    limit = spec.constraints.get("offset")
    first = next(corner for corner, benches in enumerate(circuit.plan) if 0 in benches)
    if not (spec.amplifier and limit and limit.max) or spec.needs_dies:
        return
    pairs = [
        point
        for name, point in points.get((first, circuit.benches[0].label), {}).items()
        if book.roles.get((circuit.benches[0].label, name)) == "pair" and quantity("area", point)
    ]
    # Of several, the input pair is the largest as a rule, and the smaller would only add to it.
    for pair in sorted(pairs, key=lambda point: -(quantity("area", point) or 0))[:1]:
        spread = _PELGROM / math.sqrt(quantity("area", pair) or 0)
        if 2 * spread > limit.max:
            share = math.erf(limit.max / spread / math.sqrt(2))
            text = (
                f"{pair.name} (pair) is too small for an offset of {_shown(limit.max)}: Pelgrom's "
                f"law puts its σ near {_shown(spread, 'V', 2)}, so at most "
                f"{_shown(share, '%', 2)} of dies will pass."
            )
            area = written((3 * _PELGROM / limit.max) ** 2, "m²", 2)
            yield Rank.MISMATCH, Objection(pair.name, text, rule_for(pair.name, {"area": area}))


def _shown(value: float | None, unit: str = "V", digits: int = 3) -> str:
    return format_quantity(value or 0.0, unit, digits)
