"""Simulate designs again, for what the journal does not hold: Bode plots and operating points."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sizer.circuit.evaluate.jobs import Job, Workers, run_jobs
from sizer.circuit.model.circuit import Circuit
from sizer.report.run_set import landmarks
from sizer.run.store.stored_run import StoredRun
from sizer.run.store.table import Table
from sizer.spec import SATURATION_MARGIN
from sizer.spice.errors import SimulatorError

WHOLE_FRONT = 2_000  # designs; of a larger front, only the knee and the extremes
PATIENCE = 20.0  # seconds, for a circuit that is slow to simulate
NO_RESPONSE = (
    "A Bode plot needs an [amplifier], or a [[testbench]] with an AC analysis and its `output`."
)
_DESIGNS_AT_ONCE = 16


class Bode(NamedTuple):
    frequency: list[float]  # evenly spaced on a log scale
    gain: list[float]  # dB
    phase: list[float]  # degrees
    gbw: float | None
    phase_margin: float | None

    @property
    def phase_at_crossing(self) -> float:
        return float(np.interp(np.log(self.gbw or 1), np.log(self.frequency), self.phase))


class Inspection(NamedTuple):
    """Each part is from the corner where it matters most."""

    bode: Bode | None
    bode_corner: int
    devices: list[dict[str, Any]]
    devices_corner: int


@dataclass(frozen=True)
class Inspections:
    designs: dict[int, Inspection] = field(default_factory=dict)
    absence: str = ""  # why the other designs have none


def has_response(circuit: Circuit) -> bool:
    return any(bench.procedure or bench.output or bench.probes.loops for bench in circuit.benches)


def inspect_run(
    run: StoredRun, shown: Table, workers: Workers, wanted: Sequence[int] = ()
) -> Inspections:
    """The `wanted` designs, the knee and the extremes, and all of a front that is not large."""
    if not has_response(run.circuit):
        return Inspections(absence=NO_RESPONSE)
    first = list(dict.fromkeys([*wanted, *shown.ids[list(landmarks(shown))].tolist()]))
    found: dict[int, Inspection] = {}
    try:
        deadline = time.monotonic() + PATIENCE
        found |= inspect(run.table(first), workers)
        if max(len(run.front), len(shown)) > WHOLE_FRONT:
            reason = f"Of a front of over {WHOLE_FRONT:,} designs, only the knee and the extremes"
            return Inspections(found, f"{reason} have Bode plots and operating points.")
        rest = shown[~np.isin(shown.ids, first)]
        for start in range(0, len(rest), _DESIGNS_AT_ONCE):
            if time.monotonic() > deadline:
                reason = f"Only {len(found):,} designs have Bode plots and operating points"
                return Inspections(found, f"{reason}: simulating more would have taken long.")
            found |= inspect(rest[start : start + _DESIGNS_AT_ONCE], workers)
    except SimulatorError as error:
        reason = str(error).partition("\n")[0].rstrip(".")
        return Inspections(found, f"Bode plots and operating points need ngspice: {reason}.")
    return Inspections(found)


def inspect(table: Table, workers: Workers) -> dict[int, Inspection]:
    circuit = table.circuit
    worst = dict(zip(circuit.measurements, table.corners.T.tolist(), strict=True))
    for_bode = worst.get("phase_margin") or worst.get("gbw") or table.corners[:, 0].tolist()
    for_devices = worst.get(SATURATION_MARGIN) or for_bode
    places = sorted({*enumerate(for_bode), *enumerate(for_devices)}, key=lambda p: p[::-1])
    sizings = [dict(zip(circuit.spec.variables, s, strict=True)) for s in table.sizings.tolist()]
    found = _details(circuit, workers, [(sizings[row], corner) for row, corner in places])
    at = dict(zip(places, found, strict=True))
    return {
        design: Inspection(
            _bode(at[row, for_bode[row]]),
            for_bode[row],
            at[row, for_devices[row]].get("devices", []),
            for_devices[row],
        )
        for row, design in enumerate(table.ids.tolist())
    }


def bode_at_each_corner(
    circuit: Circuit, workers: Workers, sizing: Mapping[str, float]
) -> dict[str, Bode]:
    """By the corner's name, the least phase margin first. One with no response is left out."""
    found = _details(circuit, workers, [(sizing, corner) for corner in range(len(circuit.corners))])
    named = zip(circuit.corners, map(_bode, found), strict=True)
    curves = [(corner.name, curve) for corner, curve in named if curve]
    return dict(sorted(curves, key=lambda item: item[1].phase_margin or -np.inf))


def _details(
    circuit: Circuit, workers: Workers, places: Sequence[tuple[Mapping[str, float], int]]
) -> list[dict[str, Any]]:
    jobs = [Job(sizing, corner, inspect=True) for sizing, corner in places]
    return [outcome.details or {} for outcome in run_jobs(circuit, workers, jobs)]


def _bode(details: dict[str, Any]) -> Bode | None:
    keys = "frequency", "gain_db", "phase_deg", "gbw", "phase_margin"
    is_whole = details.get("frequency") and np.isfinite([details[key] for key in keys[:3]]).all()
    return Bode(*(details[key] for key in keys)) if is_whole else None
