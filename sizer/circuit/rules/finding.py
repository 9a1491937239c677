"""Give each transistor the rules of its role, eased where the netlist's own sizing breaks them."""

import math
from collections.abc import Iterator, Sequence

from sizer.circuit.evaluate.jobs import Simulate
from sizer.circuit.measurements.operating_point.transistors import matching
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.rulebook import UPPER_LIMITS, Rule, Rulebook, loosest, margin, quantity
from sizer.circuit.rules.own_sizing import Biasing, Survey, survey, transistors_of
from sizer.spec import Amplifier, Testbench
from sizer.spec.rules import RULE_UNITS, Rules, TransistorRules
from sizer.topology.roles import BIASED

DEFAULTS = {"saturation": 0.05, "overdrive": 0.05, "vdsat": 0.4, "area": 1e-12, "current": 1e-9}
_KINDS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(BIASED, ("saturation", "current")),
    "current source": ("saturation", "vdsat", "current"),
    "pair": ("saturation", "area", "current"),
    "clocked": ("area",),
    "mirror": ("saturation", "overdrive", "vdsat", "area"),
}


def find_rules(circuit: Circuit, simulate: Simulate) -> Rulebook:
    """The rules of the spec's [rules], or else the defaults. It simulates the netlist's sizing.

    Where several benches hold a transistor, the first that biases the most speaks for it.
    """
    settings = circuit.spec.rules or Rules()
    surveys = survey(circuit, simulate)
    given = _given(circuit, settings)
    roles: dict[tuple[str, str], str] = {}
    rules: list[Rule] = []
    doubts = []
    seen: set[object] = set()
    for bench in sorted(surveys, key=_merit):
        reference = _reference(bench)
        for name, line in bench.lines.items():
            own = given.get(name, TransistorRules())
            if line not in seen:
                role = roles[bench.label, name] = own.role or _role(bench, name)
                found = list(_rules(settings, own, role, name, bench, len(circuit.corners)))
                rules += found
                doubts += [reference.doubt] if found else []
        seen.update(bench.lines.values())
    return Rulebook(roles, tuple(rules), next(filter(None, doubts), ""))


def _given(circuit: Circuit, settings: Rules) -> dict[str, TransistorRules]:
    """What the spec says of single transistors. A later line wins."""
    benches = circuit.leading
    labels = list(dict.fromkeys(d.label for bench in benches for d in transistors_of(bench)))
    spec = circuit.spec
    sections: list[Amplifier | Testbench] = [*filter(None, [spec.amplifier]), *spec.testbench]
    unsaturated = TransistorRules(saturation=False)
    lines = [("", p, unsaturated) for section in sections for p in section.saturation_exclude]
    lines += [("transistors", *line) for line in settings.transistors.items()]
    none = TransistorRules(**dict.fromkeys(RULE_UNITS, False))
    lines += [("exclude", pattern, none) for pattern in settings.exclude]
    found: dict[str, TransistorRules] = {}
    for key, pattern, own in lines:
        for label in matching(pattern, labels, f"rules.{key}"):
            changes = {name: value for name, value in own if value is not None}
            found[label] = found.get(label, own).model_copy(update=changes)
    return found


def _reference(bench: Survey) -> Biasing:
    """The first corner at which the sizing works, if there is one."""
    return min(bench.corners, key=lambda at: bool(at.doubt))


def _merit(bench: Survey) -> tuple[bool, int, int]:
    """Last come benches in which little is biased, as where the supply starts from 0 V.

    Of those that are alike, the one with the most corners comes first.
    """
    at = _reference(bench)
    biased = {bench.lines[name] for name, role in at.roles.items() if role in BIASED}
    return bool(at.doubt), -len(biased), -len(bench.corners)


def _role(bench: Survey, name: str) -> str:
    """That at the first working corner at which it is not off."""
    working = [at for at in bench.corners if not at.doubt] or bench.corners
    found = (at.roles.get(name, "off") for at in working)
    return next((role for role in found if role != "off"), "off")


def _rules(
    settings: Rules, own: TransistorRules, role: str, name: str, bench: Survey, corners: int
) -> Iterator[Rule]:
    """A transistor's rules, with a limit at each of the `corners` where its bench runs."""
    for kind, default in DEFAULTS.items():
        choices = [getattr(own, kind), getattr(settings.roles.get(role), kind, None)]
        choices += [getattr(settings, kind), default] if kind in _KINDS.get(role, ()) else []
        asked = next((choice for choice in choices if choice is not None), False)
        points = [at.points[name] for at in bench.corners if name in at.points]
        if asked is False or (points and all(quantity(kind, each) is None for each in points)):
            continue
        if getattr(own, kind) is None:
            limits = _limits(kind, asked, name, bench.corners, settings.ease, bool(own.role))
        else:
            limits = (asked,) * len(bench.corners)
        by_corner = dict(zip(bench.places, limits, strict=True))
        yield Rule(name, kind, bench.label, asked, tuple(map(by_corner.get, range(corners))))


def _limits(
    kind: str, asked: float, name: str, corners: Sequence[Biasing], ease: bool, is_told: bool
) -> tuple[float | None, ...]:
    """A rule's limit at each corner. `is_told` says that the spec gives the transistor's role."""
    eased: dict[int, float | None] = {}
    for corner, at in enumerate(corners):
        value = quantity(kind, at.points[name]) if name in at.points else None
        if at.doubt or value is None:
            continue
        if at.roles.get(name) == "off":
            eased[corner] = asked if is_told else None
        else:
            is_eased = ease and margin(kind, value, asked) < 0
            eased[corner] = _just_beyond(kind, value) if is_eased else asked
    # Where the sizing does not work, it tells nothing. What it needs elsewhere holds there too.
    usual = loosest(kind, [asked, *eased.values()])
    return tuple(eased.get(corner, usual) for corner in range(len(corners)))


def _just_beyond(kind: str, value: float) -> float:
    """A round number that leaves room for the simulator's own tolerance."""
    if kind in UPPER_LIMITS:
        return math.ceil(value * 1e3 + 0.5) / 1e3
    if RULE_UNITS[kind] == "V":
        return math.floor(value * 1e3 - 0.5) / 1e3
    return float(f"{max(value, 1e-30) * 0.99:.3g}")
