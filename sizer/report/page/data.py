"""What the page's scripts read. What users named is a value, or in a list of pairs: never a key."""

import math
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from sizer.circuit.model.records import Floats
from sizer.circuit.scoring.limits import range_columns
from sizer.report.convergence import progress
from sizer.report.figures.style import SHADES
from sizer.report.inspection import Inspections
from sizer.report.page.listing import Listing, listing
from sizer.report.page.packing import REGIONS, as_base64, packed_inspection
from sizer.report.page.summary import subject
from sizer.report.run_set import COLOURS, RunSet, landmarks
from sizer.report.scales import Scale
from sizer.report.wording import limit_text
from sizer.report.yield_text import percent, target_text, yield_sentence
from sizer.run.batch import Batch
from sizer.run.store.table import Table
from sizer.spec import Variable
from sizer.spice.netlist.numbers import spice_number

_SHADES = 24
_USUAL = (0.05, 0.95)  # of the other designs; a wild value would squeeze all the rest together


def page_data(run_set: RunSet, inspections: Mapping[str, Inspections]) -> dict[str, Any]:
    names = dict.fromkeys(name for table in run_set.tables.values() for name in table.columns)
    listings = {label: listing(run_set, label) for label in run_set.runs}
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


def _run(run_set: RunSet, label: str, listed: Listing, inspections: Inspections) -> dict[str, Any]:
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
        "limits": [
            (name, {"min": limit.min, "max": limit.max, "text": limit_text(spec, name)})
            for name, limit in spec.constraints.items()
        ],
        "ids": table.ids.tolist(),
        "kinds": listed.kinds,
        "firstId": first,
        "startId": start.id if start else None,
        "roles": list(roles.items()),
        "values": [(name, _numbers(column)) for name, column in table.columns.items()],
        "failures": _failures(table, listed.batch),
        "inspections": [(d, packed_inspection(found)) for d, found in inspections.designs.items()],
        "absence": inspections.absence,
        **_corners(table, listed.batch),
        **_dies(table),
    }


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
        "cornerValues": [as_base64(design) for design in values],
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
