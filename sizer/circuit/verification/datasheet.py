"""A design's datasheet over corners, and the lines to add to a spec for each missed limit."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.scoring.design import Design, tightest_corner, values_under
from sizer.spec import Corner, Limit, Spec

_TYPICAL_BLOCK = re.compile(r"(.*_)?(typical|typ|nominal)")
_TYPICAL_PROCESS = re.compile(r"(.*_)?(tt?|typ|typical|nom|nominal)")
_ROOM_TEMPERATURES = (20.0, 30.0)


@dataclass(frozen=True)
class DatasheetLine:
    """A measurement under one of its limits, in base units. None is a value that it lacks.

    Attributes:
        minimum, maximum: over the limit's corners, or without one wherever it is measured.
        typical: at the typical corner, if it is measured at one.
        margin: how far the worst value lies inside the limit. It is negative for a miss.
        worst_corner: where the margin is least, or the measurement failed.
        passed: None without a limit.
    """

    name: str
    minimum: float | None
    typical: float | None
    maximum: float | None
    limit: Limit | None
    margin: float | None
    worst_corner: str | None
    passed: bool | None


def datasheet(spec: Spec, design: Design) -> list[DatasheetLine]:
    """A line for each limit, and for each measurement that has none."""
    lines = []
    for name in design.measurements:
        taken = {at: table[name] for at, table in design.corners.items() if name in table}
        typical = _typical(spec, [c for c in spec.corners or (Corner(),) if c.name in taken])
        for limit in spec.constraints[name].each if name in spec.constraints else (None,):
            values = values_under(spec, name, limit, design) if limit else taken
            known = [value for value in values.values() if value is not None]
            worst = tightest_corner(spec, name, design, limit)
            lines.append(
                DatasheetLine(
                    name=name,
                    minimum=min(known, default=None),
                    typical=taken[typical.name] if typical else None,
                    maximum=max(known, default=None),
                    limit=limit,
                    margin=worst.margin if worst else None,
                    worst_corner=worst.corner if worst else design.worst_corners[name],
                    passed=worst.excess <= 0 if worst else None,
                )
            )
    return lines


def typical_blocks(spec: Spec) -> set[str]:
    """The [[corners]] blocks whose names say that they are typical."""
    blocks = {block for corner in spec.corners for block in corner.blocks}
    return set(filter(_TYPICAL_BLOCK.fullmatch, blocks))


def _typical(spec: Spec, corners: Sequence[Corner]) -> Corner | None:
    """The only one in a typical block, or else the one with every condition in the middle."""
    blocks = typical_blocks(spec)
    named = [corner for corner in corners if blocks.intersection(corner.blocks)]
    if len(named) == 1:
        return named[0]
    corners = named or corners
    levels = [c.parameters | ({"": c.supply} if c.supply else {}) for c in corners]
    middle = {
        name: median({own[name] for own in levels if name in own})
        for name in {name for own in levels for name in own}
    }
    low, high = _ROOM_TEMPERATURES
    for corner, own in zip(corners, levels, strict=True):
        if (
            all(map(_TYPICAL_PROCESS.fullmatch, (corner.process or "tt").split("+")))
            and (corner.temperature is None or low <= corner.temperature <= high)
            and all(value == spec.parameters.get(n, middle[n]) for n, value in own.items())
        ):
            return corner
    return None


def lines_to_add(spec: Spec, sheet: Sequence[DatasheetLine], run: Circuit) -> str:
    """For the spec of a `run`: a [[corners]] block for each corner where `spec` is missed.

    Comments say what else that spec needs, so that the missed limit counts there.
    """
    corners = {corner.name: corner for corner in spec.corners or (Corner(),)}
    missed: dict[Corner, list[tuple[str, Limit]]] = {}
    for line in sheet:
        if line.limit and line.worst_corner and not line.passed:
            missed.setdefault(corners[line.worst_corner], []).append((line.name, line.limit))
    blocks = []
    if missed and not run.spec.corners and any(c.name != Corner().name for c in missed):
        blocks.append('[[corners]]  # keeps the conditions of the run\nname = "nominal"')
    for corner, limits in missed.items():
        named = [block for _, limit in limits for block in limit.corners if block in corner.blocks]
        own = list(dict.fromkeys(named or corner.blocks[:1] or ["added"]))
        names = ", ".join(dict.fromkeys(name for name, _ in limits))
        lines = [f"[[corners]]  # for {names}", f"name = {_toml(own)}", *_conditions(corner)]
        lines += dict.fromkeys(
            text
            for each in limits
            for text in _advice(run, *each, own, each[0] in spec.kept + spec.rule_limits)
        )
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)


def _conditions(corner: Corner) -> Iterator[str]:
    for key in ("process", "temperature", "supply"):
        if (value := getattr(corner, key)) is not None:
            yield f"{key} = {json.dumps(value)}"
    if corner.parameters:
        values = ", ".join(f"{name} = {value!r}" for name, value in corner.parameters.items())
        yield f"parameters = {{ {values} }}"


def _advice(
    run: Circuit, name: str, limit: Limit, blocks: Sequence[str], is_implied: bool
) -> Iterator[str]:
    """What keeps a limit from counting in a run at a new corner of these blocks.

    One that `is_implied` by [rules] or [keep] cannot be written under [constraints].
    """
    spec, corner = run.spec, Corner(blocks=tuple(blocks))
    block = next((each for each in limit.corners if each in blocks), blocks[0])
    if name not in run.measurements:
        yield f"# The run does not measure {name}. Add what does."
    sections = [section for section in (spec.amplifier, *spec.testbench) if section]
    labels = dict.fromkeys(bench.label for bench in run.benches)
    for label, section in zip(labels, sections, strict=True):
        if label in run.coverage.sources(name) and not corner.is_in(section.corners):
            yield f'# Add "{block}" to the corners of {label}.'
    own = [each for n, each in spec.limits if n == name and corner.is_in(each.corners)]
    has_min = limit.min is None or any(e.min is not None and e.min >= limit.min for e in own)
    has_max = limit.max is None or any(e.max is not None and e.max <= limit.max for e in own)
    if not (is_implied or (has_min and has_max)):
        keys = {"min": limit.min, "max": limit.max, "corners": block if limit.corners else None}
        table = ", ".join(f"{k} = {json.dumps(v)}" for k, v in keys.items() if v is not None)
        yield f"# Give {name} the limit {{ {table} }}."


def _toml(names: Sequence[str]) -> str:
    return json.dumps(names[0] if len(names) == 1 else names)
