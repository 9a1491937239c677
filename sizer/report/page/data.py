"""What the page's scripts read. What users named is a value, or in a list of pairs: never a key."""

import base64
import math
import shlex
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from sizer.circuit.judge.direction import range_columns
from sizer.circuit.model.records import Floats
from sizer.report.convergence import progress
from sizer.report.figures.style import SHADES
from sizer.report.inspection import Inspection, Inspections, has_response
from sizer.report.run_set import RunSet, landmarks
from sizer.report.scales import Scale
from sizer.report.wording import limit_text
from sizer.run.batch import Batch
from sizer.run.store.table import Table
from sizer.spec import Variable, format_quantity
from sizer.spice.netlist.numbers import spice_number

_TICKS = 7
_SHADES = 24
_DEVICE_NUMBERS = ("id", "gm_id", "vds", "margin")


def page_data(run_set: RunSet, inspections: Mapping[str, Inspections]) -> dict[str, Any]:
    names = dict.fromkeys(name for table in run_set.tables.values() for name in table.columns)
    return {
        "columns": [{"name": name, **_scale(run_set.scale(name))} for name in names],
        "axes": run_set.leading_columns() or list(names)[:1],
        "objectives": [
            {"name": name, "goal": each.goal, "log": each.scale == "log", "enough": each.enough}
            for name, each in run_set.shared.items()
        ],
        "isFeasible": run_set.is_feasible,
        "shades": [to_hex(SHADES(place)) for place in np.linspace(0, 1, _SHADES).tolist()],
        "runs": [_run(run_set, label, inspections[label]) for label in run_set.runs],
        "progress": _progress(run_set),
    }


def _run(run_set: RunSet, label: str, inspections: Inspections) -> dict[str, Any]:
    run, table = run_set.runs[label], run_set.tables[label]
    spec, ids, batch = run.spec, table.ids.tolist(), run.batch(table.ids)
    roles = [(ids[row], role) for row, role in landmarks(table).items()]
    return {
        "label": label,
        "colour": run_set.colour(label),
        "folder": shlex.quote(str(run.folder)),
        "variables": list(spec.variables),
        "measurements": run.circuit.measurements,
        "parameters": [(name, spice_number(value)) for name, value in spec.parameters.items()],
        "sizes": [(name, _sizes(table.columns[name])) for name in spec.variables],
        "bounds": [(name, _bounds(variable)) for name, variable in spec.variables.items()],
        "limits": [
            (name, {"min": limit.min, "max": limit.max, "text": limit_text(spec, name)})
            for name, limit in spec.constraints.items()
        ],
        "ids": ids,
        "start": roles[0][0] if roles else None,
        "roles": roles,
        "values": [(name, _numbers(column)) for name, column in table.columns.items()],
        "failures": _failures(table, batch),
        "hasResponse": has_response(run.circuit),
        "inspections": [(id_, _inspection(found)) for id_, found in inspections.designs.items()],
        "absence": inspections.absence,
        **_corners(table, batch),
    }


def _corners(table: Table, batch: Batch) -> dict[str, Any]:
    """Each design's values at every corner are packed as float32, infinite where not simulated."""
    spec, names = table.circuit.spec, table.circuit.measurements
    if not spec.corners:
        return {"corners": [], "worst": [], "judgedByCorner": [], "ranges": [], "rangeColumns": []}
    largest = float(np.finfo(np.float32).max)
    values = batch.values[..., : len(names)].clip(-largest, largest).astype("<f4")
    values[~batch.simulated] = np.inf
    return {
        "corners": [corner.name for corner in spec.corners],
        "worst": list(zip(names, table.corners.T.tolist(), strict=True)),
        "judgedByCorner": [name.removesuffix("_corner") for name in table[:0].corner_columns],
        "ranges": [(name, [_numbers(end) for end in table.range_of(name)]) for name in names],
        "rangeColumns": list(range_columns(spec, names).items()),
        "cornerValues": [base64.b64encode(design.tobytes()).decode() for design in values],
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


def _inspection(found: Inspection) -> dict[str, Any]:
    curve = found.bode
    devices = [
        [device["name"], device["region"], *(_rounded(device[key]) for key in _DEVICE_NUMBERS)]
        for device in found.devices
    ]
    bode = curve and {
        "start": curve.frequency[0],
        "end": curve.frequency[-1],
        "gain": np.round(curve.gain, 2).tolist(),
        "phase": np.round(curve.phase, 1).tolist(),
        "gbw": curve.gbw,
        "phaseMargin": curve.phase_margin,
        "phaseAtCrossing": curve.phase_at_crossing,
    }
    corners = {"bodeCorner": found.bode_corner, "devicesCorner": found.devices_corner}
    return {"bode": bode, "devices": devices, **corners}


def _progress(run_set: RunSet) -> dict[str, Any] | None:
    if (found := progress(run_set)) is None:
        return None
    curves = [
        {"label": run, "colour": run_set.colour(run), "counts": n.tolist(), "values": v.tolist()}
        for run, (n, v) in found.curves.items()
    ]
    scales = {"scale": _scale(found.scale), "designs": _scale(found.designs)}
    words = {"title": found.title, "quantity": found.quantity}
    return {"curves": curves, "isStepped": found.is_stepped, **scales, **words}


def _scale(scale: Scale) -> dict[str, Any]:
    return asdict(scale) | {"ticks": [(tick, scale.label(tick)) for tick in scale.ticks(_TICKS)]}


def _bounds(variable: Variable) -> dict[str, Any]:
    """A variable's whole range. Its first and last ticks are the bounds."""
    ends = [variable.min, variable.max]
    scale = Scale.around(np.array(ends), variable.unit, log=variable.scale == "log")
    inner = [tick for tick in scale.ticks(4) if 0.17 < scale.position(np.array(tick)) < 0.83]
    ticks = [(tick, format_quantity(tick, variable.unit)) for tick in (ends[0], *inner, ends[1])]
    return asdict(scale) | {"ticks": ticks}


def _sizes(column: Floats) -> list[str]:
    return [spice_number(size) for size in column.tolist()]


def _numbers(column: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in column.tolist()]


def _rounded(value: float | None) -> float | None:
    return float(f"{value:.5g}") if value is not None and math.isfinite(value) else None
