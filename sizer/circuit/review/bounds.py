"""Object to a value that the search has driven to an absurd end of its range.

Most values on a bound are sound: the longest transistor has the most gain. A transistor's size or
current is judged by its operating point. A resistor or a capacitor has none, and is judged by how
far it has gone from the value that its designer chose.
"""

import math
from collections.abc import Iterator, Mapping

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.review.objection import Objection, Rank, Ranked, table, written
from sizer.circuit.review.wiring import topology_of
from sizer.spec import Variable
from sizer.spice.netlist.device_values import MAIN
from sizer.topology.devices import PASSIVES, Device

NEAR_BOUND = 0.02  # of a variable's range, on its own scale
_ABSURD = 100.0  # times the netlist's own value, or as many times less
_SUSPECT = 4.0  # the same for a passive part, in a design that has other faults
_SENSIBLE = 3.0  # how far the proposed range reaches
# Beyond these, leakage or the wiring's own capacitance counts for more than the part.
_USABLE = {"resistor": (0.0, 1e8), "capacitor": (2e-15, math.inf), "current": (1e-10, math.inf)}


def bound_objections(
    circuit: Circuit, sizing: Mapping[str, float], *, has_faults: bool
) -> Iterator[Ranked]:
    for name, variable in circuit.spec.variables.items():
        value, own = sizing[name], circuit.defaults.get(name, 0.0)
        place = float(variable.encode(value))
        is_low = place <= NEAR_BOUND or value == variable.decode(0)
        if not (is_low or place >= 1 - NEAR_BOUND or value == variable.decode(1)) or value <= 0:
            continue
        factor = (own / value if is_low else value / own) if own > 0 else 1.0
        parts = list(_sized_by(circuit, sizing, name))
        is_passive = bool(parts) and all(part.kind in PASSIVES for part in parts)
        if factor >= (_SUSPECT if has_faults and is_passive else _ABSURD):
            way = f"1/{factor:.2g} of" if is_low else f"{factor:.3g} times"
            why = f"{way} the netlist's own {written(own, variable.unit)}"
            end = own / _SENSIBLE if is_low else own * _SENSIBLE
        elif beyond := next(((p, b) for p in parts if (b := _beyond_use(p, is_low))), None):
            why = f"which leaves {beyond[0].name} at the mercy of parasitics"
            end = value * beyond[1] * 10 if is_low else value / beyond[1] / 10
        else:
            continue
        text = (
            f"{name} sits on its {'lower' if is_low else 'upper'} bound, "
            f"{written(value, variable.unit)}, {why}. Narrow its range, in place of its line."
        )
        fix = table(["variables"], {name: _narrowed(variable, end, is_low)})
        yield Rank.BOUND, Objection(name, text, fix)


def _sized_by(circuit: Circuit, sizing: Mapping[str, float], name: str) -> Iterator[Device]:
    """The devices that change with a variable."""
    for bench in circuit.leading:
        other = topology_of(circuit, bench, {**sizing, name: 2 * sizing[name]}).devices
        sizes = {device.element.path: device.sizes for device in other}
        for device in topology_of(circuit, bench, sizing).devices:
            if device.kind != "cell" and device.sizes != sizes.get(device.element.path):
                yield device


def _beyond_use(part: Device, is_low: bool) -> float:
    """By what factor a part's value lies beyond the usable ones, on that side; 0 if it does not."""
    least, most = _USABLE.get(part.kind, (0.0, math.inf))
    value = abs(part.sizes.get(MAIN, 0.0))
    factor = value and (least / value if is_low else value / most)
    return factor if factor >= 1 else 0.0


def _narrowed(variable: Variable, end: float, is_low: bool) -> dict[str, object]:
    """The variable's line, with one end of its range moved, but by no more than half the range."""
    place = float(variable.encode(float(f"{end:.2g}")))
    if not 0.05 < place < 0.95:
        place = 0.5
    end = float(variable.decode(place))
    end = end if variable.count else float(f"{end:.2g}")
    low, high = (end, variable.max) if is_low else (variable.min, end)

    def text(value: float) -> str:
        return written(value, variable.unit, 12)

    line: dict[str, object] = {"min": text(low), "max": text(high)}
    if variable.values:
        kept = [value for value in variable.values if low <= value <= high]
        line = {"values": [text(value) for value in (kept if kept[1:] else variable.values)]}
    if variable.step:
        line["step"] = text(variable.step)
    if variable.sets:
        is_plain = set(variable.sets.values()) == {1}
        line["sets"] = list(variable.sets) if is_plain else variable.sets
    return line
