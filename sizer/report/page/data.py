"""The data for the page's scripts. Users' names are values or in pairs, and never keys."""

import base64
import math
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import to_hex
from numpy.typing import NDArray

from sizer.circuit.model.records import Floats
from sizer.circuit.scoring.limits import range_columns
from sizer.report.convergence import progress
from sizer.report.figures.style import SHADES
from sizer.report.inspection import Inspection, Inspections
from sizer.report.page.summary import subject
from sizer.report.panels import Panel
from sizer.report.run_set import COLOURS, RunSet, landmarks
from sizer.report.scales import Scale
from sizer.report.wording import limit_text
from sizer.report.yield_text import percent, target_text, yield_sentence
from sizer.run.batch import Batch
from sizer.run.store.table import Ids, Table
from sizer.spec import Variable
from sizer.spice.netlist.numbers import spice_number

_SHADES = 24
_USUAL = (0.05, 0.95)  # of the other designs; a wild value would squeeze all the rest together


class _Listing(NamedTuple):
    """The designs that the page holds of one run: its front, and samples of the others."""

    table: Table
    batch: Batch
    kinds: list[str]  # as model.js explains them


def page_data(run_set: RunSet, inspections: Mapping[str, Inspections]) -> dict[str, Any]:
    names = dict.fromkeys(name for table in run_set.tables.values() for name in table.columns)
    listings = {label: _listing(run_set, label) for label in run_set.runs}
    tables = [each.table for each in listings.values()]
    return {
        "columns": [_column(run_set, name, tables) for name in names],
        "axes": run_set.leading_columns() or list(names)[:1],
        "objectives": [
            {"name": name, "goal": each.goal, "log": each.scale == "log", "enough": each.enough}
            for name, each in run_set.shared.items()
        ],
        "isFeasible": run_set.is_feasible,
        "subject": subject(run_set),
        "shades": [to_hex(SHADES(place)) for place in np.linspace(0, 1, _SHADES).tolist()],
        "colours": COLOURS[:5],
        "regions": REGIONS,
        "runs": [_run(run_set, label, listings[label], inspections[label]) for label in listings],
        "progress": _progress(run_set),
    }


def _column(run_set: RunSet, name: str, tables: Sequence[Table]) -> dict[str, Any]:
    """Its axis for the front alone, and for when the other designs are shown too."""
    front = run_set.scale(name)
    values = np.concatenate([table.columns[name] for table in tables if name in table.columns])
    values = values[np.isfinite(values) & ((values > 0) | (not front.log))]
    below, above = values[values < front.low], values[values > front.high]
    beyond = [np.quantile(side, _USUAL) for side in (below, above) if len(side)]
    ends = np.concatenate([[front.low, front.high], *beyond])
    wide = Scale.around(ends, front.unit, log=front.log) if beyond else front
    return {"name": name, "front": asdict(front), "all": asdict(wide)}


def _run(run_set: RunSet, label: str, listed: _Listing, inspections: Inspections) -> dict[str, Any]:
    run, table, shown = run_set.runs[label], listed.table, run_set.tables[label]
    spec = run.spec
    roles = {int(shown.ids[row]): role for row, role in landmarks(shown).items()}
    first = next(iter([*run_set.wanted, *roles]), None)
    if start := run.baseline:
        roles[start.id] = ", ".join(filter(None, [roles.get(start.id), "netlist's own"]))
    return {
        "label": label,
        "colour": run_set.colour(label),
        "folder": shlex.quote(str(run.folder)),
        "variables": list(spec.variables),
        "measurements": run.circuit.measurements,
        "parameters": [(name, spice_number(value)) for name, value in spec.parameters.items()],
        "sizes": [(name, _sizes(table.columns[name])) for name in spec.variables],
        "bounds": [(name, _bounds(variable)) for name, variable in spec.variables.items()],
        "limits": [(name, _limits(table, name)) for name in spec.constraints],
        "ids": table.ids.tolist(),
        "kinds": listed.kinds,
        "firstId": first,
        "startId": start.id if start else None,
        "roles": list(roles.items()),
        "values": [(name, _numbers(column)) for name, column in table.columns.items()],
        "failures": _failures(table, listed.batch),
        "inspections": [(d, _packed(found)) for d, found in inspections.designs.items()],
        "absence": inspections.absence,
        "reviews": [
            (design, {"objections": review.objections, "notes": review.notes})
            for design, review in inspections.reviews.items()
            if review.is_made
        ],
        "deviceRoles": list(_device_roles(inspections).items()),
        **_corners(table, listed.batch),
        **_dies(table),
    }


def _device_roles(inspections: Inspections) -> dict[str, str]:
    """A transistor has the same role in every design."""
    rows = (row for review in inspections.reviews.values() for row in review.operating_points)
    return {row["name"]: row["role"] for row in rows}


def _limits(table: Table, name: str) -> dict[str, Any]:
    """A measurement's limits: each with its corners, and its range there in every design."""
    circuit = table.circuit
    each = [
        {
            "min": limit.min,
            "max": limit.max,
            "corners": [corner.name for corner in circuit.corners if corner.is_in(limit.corners)],
            "ends": [_numbers(end) for end in table.range_of(name, limit)],
        }
        for limit in circuit.spec.constraints[name].each
    ]
    return {"text": limit_text(circuit.spec, name), "each": each}


def _dies(table: Table) -> dict[str, Any]:
    """What the test on fresh dies gave: the columns of pareto.csv, and each yield in words."""
    tested = [(row, found.estimate) for row, found in enumerate(table.yields) if found]
    return {
        "dieColumns": [(name, _numbers(column)) for name, column in table.die_columns.items()],
        "yieldTarget": target_text(table.circuit.spec),
        "yields": [(row, _yield(table, row, share)) for row, share in tested],
    }


def _yield(table: Table, row: int, share: float) -> dict[str, Any]:
    return {
        "share": share,
        "text": percent(share, int(table.dies[row])),
        "isMet": share >= (table.circuit.spec.yield_target or 0),
        "note": yield_sentence(table, row),
    }


def _corners(table: Table, batch: Batch) -> dict[str, Any]:
    """Each design's values at every corner are packed as float32.

    They are infinite at a skipped corner, and minus infinite where their test bench does not run.
    """
    spec, names = table.circuit.spec, table.circuit.measurements
    if not spec.corners:
        return {"corners": [], "worst": [], "judgedByCorner": [], "ranges": [], "rangeColumns": []}
    largest = float(np.finfo(np.float32).max)
    values = batch.values[..., : len(names)].clip(-largest, largest).astype("<f4")
    values[:, ~table.circuit.is_measured[:, : len(names)]] = -np.inf
    values[~batch.simulated] = np.inf
    return {
        "corners": [corner.name for corner in spec.corners],
        "worst": list(zip(names, table.corners.T.tolist(), strict=True)),
        "judgedByCorner": [name.removesuffix("_corner") for name in table[:0].corner_columns],
        "ranges": [(name, [_numbers(end) for end in table.range_of(name)]) for name in names],
        "rangeColumns": list(range_columns(spec, names).items()),
        "cornerValues": [_base64(design) for design in values],
    }


def _failures(table: Table, batch: Batch) -> list[tuple[int, list[str]]]:
    found = []
    for design, by_corner in zip(table.ids.tolist(), batch.failures, strict=True):
        if reasons := {name: why for at in by_corner.values() for name, why in at.items()}:
            causes = {
                why: [name for name in reasons if reasons[name] == why] for why in reasons.values()
            }
            found.append((design, [f"{', '.join(n)} failed: {why}" for why, n in causes.items()]))
    return found


def _progress(run_set: RunSet) -> dict[str, Any] | None:
    if (found := progress(run_set)) is None:
        return None
    curves = [
        {"label": run, "colour": run_set.colour(run), "counts": n.tolist(), "values": v.tolist()}
        for run, (n, v) in found.curves.items()
    ]
    scales = {"scale": asdict(found.scale), "designs": asdict(found.designs)}
    words = {"title": found.title, "quantity": found.quantity}
    return {"curves": curves, "isStepped": found.is_stepped, **scales, **words}


def _bounds(variable: Variable) -> dict[str, Any]:
    ends = [variable.min, variable.max]
    scale = Scale.around(np.array(ends), variable.unit, log=variable.scale == "log")
    return {"scale": asdict(scale), "ends": ends}


def _sizes(column: Floats) -> list[str]:
    return [spice_number(size) if math.isfinite(size) else "" for size in column.tolist()]


def _numbers(column: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in column.tolist()]


MOST_OTHERS = 500  # dominated designs, and as many infeasible ones
_MOST_NUMBERS = 100_000  # for each of the two samples


def _listing(run_set: RunSet, label: str) -> _Listing:
    run, shown = run_set.runs[label], run_set.tables[label].ids
    width = len(run.circuit.corners) * len(run.circuit.measurements) + len(run.spec.variables)
    most = max(1, min(MOST_OTHERS, _MOST_NUMBERS // width) // len(run_set.runs))
    feasible, start = run.feasible[0], run_set.starts.get(label)
    if run.signed_off:
        feasible = np.setdiff1d(feasible, run.signed_off.failed)
    kept = np.array([*run_set.wanted, *([] if start is None else start.ids)], dtype=np.int64)
    beaten = np.setdiff1d(feasible, run.front.ids) if run.spec.objectives else feasible
    others = {
        "dominated": np.setdiff1d(beaten, shown),
        "infeasible": np.setdiff1d(np.arange(1, run.designs + 1), np.union1d(feasible, shown)),
    }
    groups = {"front": shown} | {kind: _sample(ids, most, kept) for kind, ids in others.items()}
    ids = np.concatenate(list(groups.values()))
    batch, kinds = run.batch(ids), [kind for kind, group in groups.items() for _ in group]
    if run.baseline and run.baseline.id not in ids:
        ids, batch = np.append(ids, run.baseline.id), batch + run.baseline.batch(run.circuit)
        kinds.append("start")
    return _Listing(run.table(ids, batch), batch, kinds)


def _sample(ids: Ids, most: int, kept: Ids) -> Ids:
    """Evenly over the run, with any of `kept` that are among them."""
    return np.union1d(ids[:: 1 + len(ids) // (most + 1)], np.intersect1d(ids, kept))


REGIONS = ("saturation", "subthreshold", "triode", "off", "unknown")
_DEVICE_NUMBERS = "w l m id gm gds gm_id vgs vth vds vdsat margin"  # as in behaviour.js
_STEPS = 65535


def _packed(found: Inspection) -> dict[str, Any]:
    """A design's plots and operating points, packed small. lines.js unpacks them."""
    numbers = [
        [getattr(device, key) for key in _DEVICE_NUMBERS.split()] for device in found.devices
    ]
    devices = {
        "names": " ".join(device.name for device in found.devices),
        "regions": "".join(str(REGIONS.index(device.region)) for device in found.devices),
        "numbers": _base64(np.array(numbers, dtype="<f4")),
    }
    panels = [_panel(panel) for panel in found.panels]
    return {"panels": panels, "devices": devices, "devicesCorner": found.devices_corner}


def _base64(numbers: NDArray[Any]) -> str:
    return base64.b64encode(numbers.tobytes()).decode()


def _panel(panel: Panel) -> dict[str, Any]:
    lines = [
        {
            "name": line.name,
            "corner": line.corner,
            "isMain": line.is_main,
            "x": _values(line.x, log=panel.x.log),
            "y": _values(line.y, log=panel.y.log),
        }
        for line in panel.lines
    ]
    marks = [mark._asdict() for mark in panel.marks]
    scales = {"x": asdict(panel.x), "y": asdict(panel.y)}
    return panel._asdict() | scales | {"lines": lines, "marks": marks}


def _values(values: Floats, *, log: bool) -> dict[str, Any]:
    """Places between the least and the greatest, in 16 bits; only their count if evenly spaced."""
    low, high = float(values.min()), float(values.max())
    places = Scale("", log, low, high).position(values) if high > low else np.zeros(len(values))
    ends = {"low": low, "high": high, "log": log}
    if np.allclose(places, np.linspace(0, 1, len(values)), rtol=0, atol=1 / _STEPS):
        return ends | {"length": len(values)}
    return ends | {"places": _base64(np.rint(places * _STEPS).astype("<u2"))}
