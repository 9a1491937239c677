"""Object to an amplifier or a loop that has lost its gain or its stability, for want of a limit."""

import math
from collections.abc import Iterator, Mapping

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.spec_queries import needed_names
from sizer.circuit.review.objection import Objection, Rank, Ranked, table

LEAST_PHASE_MARGIN = 45.0  # degrees, for a loop on which the spec sets no limit
_USUAL_PHASE_MARGIN = 60
_MOST_GAIN_LOST = 10.0  # dB


def loop_measurements(circuit: Circuit, builtin: str) -> list[str]:
    """The spec's names for `gain` or `phase_margin`, of its [amplifier] and of each `loop`."""
    names = [bench.names.get(builtin) for bench in circuit.benches if bench.procedure]
    names += [f"{loop.name}_{builtin}" for bench in circuit.benches for loop in bench.probes.loops]
    return [name for name in circuit.measurements if name in names]


def unwatched_objections(
    circuit: Circuit, values: Mapping[str, float], own: Mapping[str, float]
) -> Iterator[Ranked]:
    """`values` and `own` are the design's and the netlist's measurements at one corner."""
    for name in loop_measurements(circuit, "phase_margin"):
        if name not in circuit.spec.constraints and values.get(name, 180) < LEAST_PHASE_MARGIN:
            does = "ring" if values[name] > 0 else "oscillate"
            text = f"{name} is {values[name]:.3g}°, so the loop will {does}, and nothing limits it."
            fix = table(["constraints", name], {"min": _USUAL_PHASE_MARGIN})
            yield Rank.UNSTABLE, Objection(name, text, fix)
    for name in loop_measurements(circuit, "gain"):
        lost = own.get(name, math.nan) - values.get(name, math.nan)
        if name not in needed_names(circuit.spec) and lost > _MOST_GAIN_LOST:
            text = (
                f"{name} has fallen from {own[name]:.3g} dB in the netlist's own sizing to "
                f"{values[name]:.3g} dB, and nothing limits it."
            )
            fix = table(["constraints", name], {"min": f"{math.floor(own[name]) - 1}dB"})
            yield Rank.MOVED, Objection(name, text, fix)
