"""Simulate designs again, for what the journal does not hold: waveforms and operating points."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sizer.circuit.evaluate.jobs import Job, Workers, run_jobs
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.details import Bode, Details
from sizer.circuit.review.review import Review
from sizer.report.panels import Panel, panels
from sizer.report.run_set import landmarks
from sizer.run.store.stored_run import StoredRun
from sizer.run.store.table import Table
from sizer.spec import SATURATION_MARGIN
from sizer.spice.errors import SimulatorError
from sizer.spice.hierarchy.operating_point import OperatingPoint

PATIENCE = 10.0  # seconds, after which no further design is begun
NOTHING_TO_PLOT = (
    "A waveform is drawn if a measurement or a `plot` command uses it. A Bode plot needs an "
    "[amplifier], or a [[testbench]] with a `loop` or an `output`."
)
_MOST_NUMBERS = 550_000  # on the page, which takes about three bytes for each
_MOST_CORNERS, _FEW_CORNERS = 16, 3
_GOLDEN = 0.618034


class Inspection(NamedTuple):
    panels: list[Panel]
    bodes: dict[str, Bode]  # the first response, by corner
    devices: Sequence[OperatingPoint]
    devices_corner: str

    @property
    def numbers(self) -> int:
        """About how many it adds to the page."""
        points = (len(line.y) * (1 if p.x.log else 3) for p in self.panels for line in p.lines)
        return sum(points) + 150 * len(self.panels) + 24 * len(self.devices)


@dataclass(frozen=True)
class Inspections:
    designs: dict[int, Inspection] = field(default_factory=dict)  # 0 is the netlist's own sizing
    absence: str = ""  # why the other designs have none
    reviews: Mapping[int, Review] = field(default_factory=dict)


def inspect_run(
    run: StoredRun, shown: Table, workers: Workers, wanted: Sequence[int] = (), share: float = 1
) -> Inspections:
    """The `wanted` designs and the knee; then, while time and room last, the extremes and the rest.

    `share` is this run's share of the page.
    """
    named = shown.ids[list(landmarks(shown))].tolist()
    first = list(dict.fromkeys([*wanted, *named[:1]]))
    # In a scattered order, so that those that get their turn are spread over the whole front.
    rest = shown.ids[np.argsort(np.arange(len(shown)) * _GOLDEN % 1)].tolist()
    waiting = [design for design in dict.fromkeys([*named, *rest]) if design not in first]
    found: dict[int, Inspection] = {}
    deadline = time.monotonic() + PATIENCE * share
    try:
        found |= inspect(run.table(first), workers)
        if run.baseline and run.baseline.is_exact:
            found = inspect(run.baseline.table(run.circuit), workers, _FEW_CORNERS) | found
        waiting = [design for design in waiting if design not in found]
        while waiting:
            if time.monotonic() > deadline:
                return Inspections(found, _only(found, "simulating more would have taken long"))
            if sum(each.numbers for each in found.values()) > _MOST_NUMBERS * share:
                return Inspections(found, _only(found, "more would make the page heavy"))
            count = max(workers.size, min(len(found) // 2, 32))
            most = _MOST_CORNERS if waiting[0] in named else _FEW_CORNERS
            found |= inspect(run.table(waiting[:count]), workers, most)
            waiting = waiting[count:]
    except SimulatorError as error:
        reason = str(error).partition("\n")[0].rstrip(".")
        return Inspections(found, f"Waveforms and operating points need ngspice: {reason}.")
    return Inspections(found, "Only the designs that are listed at first have waveforms.")


def _only(found: Mapping[int, Inspection], reason: str) -> str:
    return f"Only {len(found):,} designs have waveforms and operating points: {reason}."


def inspect(table: Table, workers: Workers, most: int = _MOST_CORNERS) -> dict[int, Inspection]:
    """Each design at up to `most` corners, those that decide something first."""
    circuit, names = table.circuit, table.circuit.measurements
    sizings = [dict(zip(circuit.spec.variables, s, strict=True)) for s in table.sizings.tolist()]
    worst = [dict(zip(names, row, strict=True)) for row in table.corners.tolist()]
    return dict(
        zip(
            table.ids.tolist(), inspect_sizings(circuit, workers, sizings, worst, most), strict=True
        )
    )


def inspect_sizings(
    circuit: Circuit,
    workers: Workers,
    sizings: Sequence[Mapping[str, float]],
    worst: Sequence[Mapping[str, int]],
    most: int = _MOST_CORNERS,
) -> list[Inspection]:
    """`worst` has each measurement's worst corner, for each sizing."""
    chosen = [_corners(circuit, each, most) for each in worst]
    places = sorted((corner, row) for row, corners in enumerate(chosen) for corner in corners)
    jobs = [Job(sizings[row], corner, inspect=True) for corner, row in places]
    outcomes = dict(zip(places, run_jobs(circuit, workers, jobs), strict=True))
    labels = [corner.name if circuit.spec.corners else "" for corner in circuit.corners]
    found = []
    for row, corners in enumerate(chosen):
        at = {labels[c]: outcomes[c, row].details or Details() for c in corners}
        tightest = labels[worst[row].get(SATURATION_MARGIN, corners[0])]
        bodes = {corner: each.bodes[0] for corner, each in at.items() if each.bodes}
        drawn = panels(circuit.spec, at, {name: labels[c] for name, c in worst[row].items()})
        found.append(Inspection(drawn, bodes, at[tightest].devices, tightest))
    return found


def _corners(circuit: Circuit, worst: Mapping[str, int], most: int) -> list[int]:
    """The worst for the operating points and for the loops, then for each measurement in turn."""
    names = [SATURATION_MARGIN, *(name for name in worst if "phase_margin" in name), *worst]
    deciding = [worst[name] for name in names if name in worst]
    chosen = list(dict.fromkeys([*deciding, *range(len(circuit.corners))]))[:most]
    return circuit.coverage.with_every_bench(chosen, deciding)
