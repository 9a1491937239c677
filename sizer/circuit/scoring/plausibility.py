"""Warn of values in a spec that are allowed, but far more likely a slip than meant.

The usual slip is a number typed in the unit that a designer thinks in, such as 2 for 2 pF.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.spec_queries import formula_names, set_names
from sizer.circuit.scoring.limits import sides
from sizer.spec import BUILTINS, SATURATION_MARGIN, Spec, format_quantity, suggest
from sizer.spice.netlist.numbers import spice_number


class _Usual(NamedTuple):
    """Sizes from `least` to below `most` are plausible, and so is zero."""

    unit: str
    least: float
    most: float
    example: str


_LOAD = _Usual("F", 1e-17, 1e-3, "2pF")
_VOLTAGE = _Usual("V", 0, 100, "600mV")
_SUPPLY = _Usual("V", 0.1, 100, "1.8V")
_CURRENT = _Usual("A", 0, 1, "10uA")
_DECIBELS = _Usual("dB", 0, 250, "60dB")
_LIMITS = {
    **dict.fromkeys(("gain", "gain_margin", "cmrr", "psrr"), _DECIBELS),
    "gbw": _Usual("Hz", 1e3, 1e12, "10MHz"),
    "phase_margin": _Usual("°", 0, 181, "60deg"),
    "power": _Usual("W", 1e-13, 1, "1mW"),
    "area": _Usual("m²", 1e-16, 1e-5, "500um^2"),
    SATURATION_MARGIN: _Usual("V", 0, 5, "50mV"),
    "offset": _Usual("V", 0, 1, "2mV"),
    "noise": _Usual("V", 0, 1, "20uV"),
    "slew_rate": _Usual("V/s", 1e3, 1e13, "10V/us"),
    "settling_time": _Usual("s", 0, 1, "100ns"),
    "swing": _VOLTAGE,
}
_HOTTEST = 230  # °C; -40 °C is 233 K
_FAR = 1e3  # a factor: one prefix


def implausible_values(circuit: Circuit) -> Iterator[str]:
    """A warning for each such value, which names its key."""
    spec = circuit.spec
    found = [
        *_unusual_quantities(circuit),
        *_temperatures(spec),
        *_ranges(circuit),
        *_unused_units(circuit),
        *_flat_objectives(spec),
    ]
    place = f"{spec.source}: " if spec.source else ""
    return (place + warning for warning in dict.fromkeys(found))


def _unusual_quantities(circuit: Circuit) -> Iterator[str]:
    for key, value, usual in _quantities(circuit):
        if isinstance(value, float) and value and not usual.least <= abs(value) < usual.most:
            meaning = f"{value:g} m²" if usual.unit == "m²" else format_quantity(value, usual.unit)
            yield (
                f"{key}: {meaning} is implausible. A bare number is in {usual.unit}: "
                f'if you meant something else, write the prefix and unit, as in "{usual.example}".'
            )


def _quantities(circuit: Circuit) -> Iterator[tuple[str, object, _Usual]]:
    spec = circuit.spec
    if amplifier := spec.amplifier:
        yield "amplifier.load", amplifier.load, _LOAD
        yield "amplifier.supply", amplifier.supply, _SUPPLY
        yield "amplifier.common_mode", amplifier.common_mode, _VOLTAGE
        yield "amplifier.step", amplifier.step, _VOLTAGE
        for pin, bias in amplifier.bias.items():
            yield f"amplifier.bias.{pin}.current", bias.current, _CURRENT
            yield f"amplifier.bias.{pin}.voltage", bias.voltage, _VOLTAGE
    for corner in spec.corners:
        yield "corners.supply", corner.supply, _SUPPLY
    # A deck's own `gain` may be in any unit.
    built_in = {bench.names.get(own): own for bench in circuit.benches for own in bench.builtins}
    for name, limit in spec.limits:
        if usual := _LIMITS.get(built_in.get(name, "")):
            for side in sides(limit):
                yield f"constraints.{name}.{side}", getattr(limit, side), usual


def _temperatures(spec: Spec) -> Iterator[str]:
    given = [("corners", corner.temperature) for corner in spec.corners]
    if spec.amplifier:
        given.append(("amplifier", spec.amplifier.temperature))
    for section, celsius in given:
        if celsius is not None and celsius > _HOTTEST:
            yield (
                f"{section}.temperature: {celsius:g} °C is implausible. "
                f"If you meant kelvin, write {celsius - 273.15:.0f}."
            )


def _ranges(circuit: Circuit) -> Iterator[str]:
    for name, variable in circuit.spec.variables.items():
        low, high, own = variable.min, variable.max, circuit.defaults.get(name, math.nan)
        span = f"variables.{name}: the range {spice_number(low)} to {spice_number(high)}"
        if 0 < low < 1 / _FAR and high >= max(1, low * _FAR**2):
            yield f"{span} is implausibly wide. Does max lack its prefix?"
        elif own > 0 and low > 0 and not low / _FAR < own < high * _FAR:
            yield f"{span} is far from the netlist's own {spice_number(own)}. Check the prefixes."


def _unused_units(circuit: Circuit) -> Iterator[str]:
    spec = circuit.spec
    known = [*circuit.measurements, *set_names(spec), *sorted(formula_names(spec))]
    for name in spec.units:
        if name not in known and not (spec.amplifier and name in BUILTINS):
            hint = suggest(name, known) or " Remove it."
            yield f'units.{name}: no measurement, variable or parameter is called "{name}".{hint}'


def _flat_objectives(spec: Spec) -> Iterator[str]:
    for name, objective in spec.objectives.items():
        limit, enough = spec.constraints.get(name), objective.enough
        if limit is None or enough is None or any(each.corners for each in limit.each):
            continue
        if objective.goal == "max":
            is_flat = limit.min is not None and enough <= limit.min
        else:
            is_flat = limit.max is not None and enough >= limit.max
        if is_flat:
            yield (
                f"objectives.{name}.enough: every design within the limit has enough, so this "
                "objective tells none apart. Move it beyond the limit."
            )
