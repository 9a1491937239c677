"""The tables of `sizer verify`."""

from collections.abc import Iterable, Sequence

import numpy as np

from sizer.circuit.model.records import Floats
from sizer.circuit.scoring.limits import has_worst_corner
from sizer.circuit.verification import Verification
from sizer.circuit.verification.monte_carlo import MonteCarlo
from sizer.circuit.verification.sensitivity import STEP
from sizer.circuit.verification.shares import UNEXPLAINED
from sizer.cli.display.review import print_operating_points, print_review
from sizer.cli.display.tables import (
    console,
    corner_rows,
    print_design,
    print_failures,
    print_sizes,
    print_table,
)
from sizer.report.wording import counted, limit_text, shown
from sizer.report.yield_text import deviation_text, measured, target_text, varies, yield_text
from sizer.spec import SATURATION_MARGIN, Spec, format_quantity

_WIDEST = 120  # columns
_MOST_DEVICES, _LEAST_SHARE = 6, 0.01
_MOST_DIES = 10
_BARS, _BINS = " ▁▂▃▄▅▆▇█", 12
# A share of these means nothing, or they may lie near zero.
_ABSOLUTE_UNITS, _ABSOLUTE_NAMES = ("dB", "°"), ("offset", SATURATION_MARGIN)


def print_verification(number: int, found: Verification, *, as_datasheet: bool = False) -> None:
    spec, design, say = found.spec, found.design, console().print
    say(f"Design {number}\n")
    if as_datasheet:
        _print_datasheet(found)
    else:
        print_design(spec, design, verdicts=("pass", "FAIL"))
    if len(design.corners) > 1 and not as_datasheet:
        say("\nCorners\n")
        names = list(design.measurements)
        _print_in_parts(["corner", *names], corner_rows(spec, design, names))
    print_operating_points(found.operating_points, has_corners=len(design.corners) > 1)
    if found.sensitivities:
        where = ", at each measurement's worst corner" if len(design.corners) > 1 else ""
        say(f"\nSensitivities: the change when a variable grows by {STEP:.0%}{where}\n")
        names = list(found.sensitivities)
        rows = [[v, *(_change(found, name, v) for name in names)] for v in design.variables]
        _print_in_parts(["variable", *names], rows)
        _note_first_corner(found, names, list(design.corners))
    if found.monte_carlo:
        _print_samples(spec, found.monte_carlo)
        if len(found.monte_carlo.corners) > 1:
            _note_first_corner(found, found.monte_carlo.measurements, found.monte_carlo.corners)
        _print_shares(spec, found.monte_carlo)
    print_review(found.review, feasible=design.feasible)
    if found.lines_to_add:
        say("\nTo size for the misses, add this to the spec of the run:\n")
        say(found.lines_to_add, soft_wrap=True)
    say("", *found.notes, _verdict(number, found), sep="\n")


def _print_datasheet(found: Verification) -> None:
    spec, rows = found.spec, []
    for line in found.datasheet:
        values = (line.minimum, line.typical, line.maximum)
        margin = (
            "" if line.margin is None else format_quantity(line.margin, spec.unit_of(line.name), 3)
        )
        rows.append(
            [
                line.name,
                *("" if value is None else shown(spec, line.name, value) for value in values),
                limit_text(spec, line.name, line.limit),
                margin or ("failed" if line.limit else ""),
                line.worst_corner or "",
                {True: "pass", False: "FAIL", None: ""}[line.passed],
            ]
        )
    print_sizes(found.design)
    header = ["measurement", "minimum", "typical", "maximum", "limit", "margin", "worst corner", ""]
    print_table(header, rows)
    print_failures(found.design)


def _note_first_corner(found: Verification, names: Iterable[str], corners: Sequence[str]) -> None:
    by_corner: dict[str, list[str]] = {}
    for name in (name for name in names if not has_worst_corner(found.spec, name)):
        first = next(at for at in corners if name in found.design.corners[at])
        by_corner.setdefault(first, []).append(name)
    for corner, undirected in by_corner.items():
        console().print(f"\nNo corner is the worst for {', '.join(undirected)}: taken at {corner}.")


def _verdict(number: int, found: Verification) -> str:
    spec, design = found.spec, found.design
    where = f" at all {len(design.corners)} corners" if len(design.corners) > 1 else ""
    missed = [name for name in spec.constraints if not found.passes(name)]
    missed += [name for name in spec.objectives if name in design.failures and name not in missed]
    verdict = f"FAILS on {', '.join(missed)}" if missed else f"passes{where}"
    sampled = found.monte_carlo
    share = f"; {yield_text(sampled)}" if sampled and sampled.yield_ else ""
    review = f" The review has {counted(len(found.review), 'objection')}." if found.review else ""
    return f"Design {number} {verdict}{share}.{_against_target(found)}{review}"


def _against_target(found: Verification) -> str:
    target, share = found.spec.yield_target, found.monte_carlo and found.monte_carlo.yield_
    if not target or not share:
        return ""
    place = "BELOW" if share.high < target else "above" if share.low > target else "consistent with"
    return f" That is {place} the target of {target_text(found.spec)}."


def _change(found: Verification, name: str, variable: str) -> str:
    slope, value = found.sensitivities[name][variable], found.design.measurements[name]
    if slope is None or value is None:
        return "failed"
    change, unit = slope * STEP * abs(found.design.variables[variable]), found.spec.unit_of(name)
    if value and not unit.startswith(_ABSOLUTE_UNITS) and name not in _ABSOLUTE_NAMES:
        return f"{change / abs(value):+z.2%}"
    if unit.startswith(_ABSOLUTE_UNITS):
        return f"{change:+z.3f}{'' if unit == '°' else ' '}{unit}"
    return ("+" if change >= 0 else "") + format_quantity(change, unit, 2)


def _print_samples(spec: Spec, sampled: MonteCarlo) -> None:
    say, corners = console().print, sampled.corners
    where = ", ".join(corners) if len(corners) <= 4 else counted(len(corners), "corner")
    where = f", each at the worst of {where}" if corners[1:] else f", at {where}"
    say(f"\nMonte Carlo: {counted(sampled.samples, 'sample')}, seed {sampled.seed}{where}\n")
    rows = [
        [
            name,
            shown(spec, name, spread.mean),
            deviation_text(spec, sampled, name),
            shown(spec, name, spread.min),
            shown(spec, name, spread.max),
            "" if spread.passed is None else f"{spread.passed:,}",
            _bars(measured(sampled, name)),
        ]
        for name, spread in sampled.measurements.items()
    ]
    _print_in_parts(["measurement", "mean", "σ", "min", "max", "pass", "histogram"], rows)
    for name, spread in sampled.measurements.items():
        for reason, count in list(spread.failures.items())[:3]:
            say(f"{name} failed in {counted(count, 'sample')}: {reason}")
    _print_dies(sampled)


def _print_dies(sampled: MonteCarlo) -> None:
    console().print("\nThe extreme dies, by the numbers that `sizer export --die` takes\n")
    rows = [
        [name, str(spread.lowest_die), str(spread.highest_die)]
        for name, spread in sampled.measurements.items()
        if spread.lowest_die != spread.highest_die
    ]
    print_table(["measurement", "min", "max"], rows)
    if failed := sampled.failed_dies:
        more = f" and {len(failed) - _MOST_DIES:,} more" if failed[_MOST_DIES:] else ""
        console().print(f"\nDies that fail: {', '.join(map(str, failed[:_MOST_DIES]))}{more}")


def _print_shares(spec: Spec, sampled: MonteCarlo) -> None:
    if not sampled.shares:
        return
    first = "each one's first corner" if spec.names_corners else sampled.corners[0]
    where = f", at {first}" if sampled.corners[1:] else ""
    console().print(f"\nWhat causes the spread: each device's share of the variance{where}\n")
    width = max(map(len, sampled.shares))
    for name, shares in sampled.shares.items():
        large = [device for device, share in shares.items() if share >= _LEAST_SHARE]
        listed = [d for d in large if d in large[:_MOST_DEVICES] or d == UNEXPLAINED]
        console().print(f"{name:{width}}   " + ", ".join(f"{d} {shares[d]:.0%}" for d in listed))


def _bars(values: Floats) -> str:
    if not varies(values):
        return ""
    counts = np.histogram(values, _BINS)[0]
    return "".join(_BARS[int(h)] for h in np.ceil(counts * (len(_BARS) - 1) / counts.max()))


def _print_in_parts(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """As many columns at a time as fit the screen, each time after the first."""
    widths = [max(map(len, column)) + 3 for column in zip(header, *rows, strict=True)]
    parts: list[list[int]] = [[0]]
    for column in range(1, len(header)):
        is_full = sum(widths[c] for c in (*parts[-1], column)) - 3 > min(console().width, _WIDEST)
        if is_full and len(parts[-1]) > 1:
            parts.append([0])
        parts[-1].append(column)
    for part in parts:
        if part is not parts[0]:
            console().print()
        print_table([header[c] for c in part], ([row[c] for c in part] for row in rows))
