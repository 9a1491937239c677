"""Tables on standard output. Whatever users named stays plain text."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from sizer.circuit.model.records import is_skipped
from sizer.circuit.scoring.design import Design, misses, tightest_corner
from sizer.report.wording import limit_text, measurement_text, miss_text, shown
from sizer.spec import Spec
from sizer.spice.netlist.numbers import spice_number

_UNWRAPPED = 10_000  # columns, for a pipe or a file


def console(*, stderr: bool = False) -> Console:
    screen = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not screen.is_terminal:
        screen.width = _UNWRAPPED
    return screen


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], *, names: int = 1, stderr: bool = False
) -> None:
    """The first `names` columns are text, and the rest numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, heading in enumerate(header):
        table.add_column(
            Text(heading), justify="left" if place < names else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(Text, row))
    console(stderr=stderr).print(table)


def print_design(spec: Spec, design: Design, verdicts: Sequence[str] = ("ok", "MISSED")) -> None:
    """Its sizes, then its measurements against the limits."""
    print_sizes(design)
    columns = {"measurement": list(design.measurements)}
    columns["value"] = [measurement_text(spec, design, name) for name in design.measurements]
    if spec.corners:
        columns["worst corner"] = [at or "(range)" for at in design.worst_corners.values()]
    if spec.constraints:
        columns["limit"] = [limit_text(spec, name) for name in design.measurements]
        met, missed = verdicts
        columns[""] = [verdict(spec, design, name, met, missed) for name in design.measurements]
    print_table(list(columns), zip(*columns.values(), strict=True))
    if design.worst_transistor:
        console().print(f"\nThe least saturation margin is that of {design.worst_transistor}.")
    print_failures(design)


def print_failures(design: Design) -> None:
    for name, reason in design.failures.items():
        console().print(f"{name} {'was' if is_skipped(reason) else 'failed:'} {reason}")
    for broken in design.broken_rules:
        console().print(f"{broken}.")


def print_sizes(design: Design) -> None:
    if design.variables:
        sizes = (f"{name}={spice_number(size)}" for name, size in design.variables.items())
        console().print("  ".join(sizes) + "\n")


def verdict(spec: Spec, design: Design, name: str, met: str = "ok", missed: str = "MISSED") -> str:
    if name not in spec.constraints:
        return ""
    if not misses(spec, name, design):
        return "" if is_skipped(design.failures.get(name)) else met
    gap = miss_text(spec, design, name)
    text, worst = f"{missed} by {gap}" if gap else missed, tightest_corner(spec, name, design)
    # The value beside it may be that of another corner.
    is_elsewhere = worst and spec.names_corners and worst.corner != design.worst_corners[name]
    return f"{text} at {worst.corner}" if worst and is_elsewhere else text


def print_corners(spec: Spec, design: Design) -> None:
    """A row for each corner; with many measurements, only objectives and constraints."""
    goals = [name for name in design.measurements if name in spec.objectives | spec.constraints]
    names = list(design.measurements) if len(design.measurements) <= 8 else goals
    names = (names or list(design.measurements))[:8]
    print_table(["corner", *names], corner_rows(spec, design, names))


def corner_rows(spec: Spec, design: Design, names: Sequence[str]) -> list[list[str]]:
    """Each corner's name and its values. A cell is empty where the test bench does not run."""
    return [
        [corner, *(shown(spec, name, table[name]) if name in table else "" for name in names)]
        for corner, table in design.corners.items()
    ]
