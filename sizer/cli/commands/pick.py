"""`sizer pick`: choose designs from a run's front."""

import json
import shlex
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from sizer.cli.arguments import AsJson, RunFolder
from sizer.cli.exits import FAILED

if TYPE_CHECKING:
    from sizer.report.pick import Condition
    from sizer.run.store.stored_run import StoredRun
    from sizer.run.store.table import Table

_MOST_ROWS, _MOST_COLUMNS = 15, 6


def pick(
    folder: RunFolder,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="CONDITION", help='Such as "gbw>=50MHz", in quotes. Repeat it.'),
    ] = None,
    best: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Only the best in this; or max:NAME, or min:NAME."),
    ] = None,
    knee: Annotated[
        bool, typer.Option("--knee", help="Only the knee of those that meet the conditions.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Choose designs from the front: the knee, unless you ask for others."""
    import sizer
    from sizer.cli.display.progress import Status
    from sizer.report.pick import Condition

    result, where = sizer.load(folder), where or []
    run = result.stored
    with Status():
        chosen = run.table(result.pick(*where, best=best, knee=knee))
    conditions = [Condition.read(text, run.front) for text in where]
    if as_json:
        typer.echo(json.dumps(chosen.rows(), indent=2))
    if not len(chosen):
        _explain(run, run.table(result.nearest(*where)), conditions, best, stderr=as_json)
        raise typer.Exit(FAILED)
    if not as_json:
        _print_chosen(run, chosen, conditions, best)


def _print_chosen(
    run: "StoredRun", chosen: "Table", conditions: "Sequence[Condition]", best: str | None
) -> None:
    from sizer.cli.display.tables import console, print_design, print_table
    from sizer.report.pick import pick
    from sizer.report.wording import counted
    from sizer.report.yield_text import yield_sentence

    out, design = console(), int(chosen.ids[0])
    among = f"{counted(len(run.front), 'design')} on the front"
    if not run.spec.objectives:
        among = counted(len(run.front), "feasible design")
    if conditions:
        asked = " and ".join(condition.text(run.spec) for condition in conditions)
        where = " at every corner" if len(run.spec.corners) > 1 else ""
        where = " at each of its corners" if run.spec.names_corners else where
        out.print(f"{len(pick(run.front, conditions)):,} of {among} meet {asked}{where}.\n")
        among = "those"
    if len(chosen) > 1:
        print_table(*_listing(chosen[:_MOST_ROWS], conditions))
        more = len(chosen) - _MOST_ROWS
        out.print(
            (f"... and {more:,} more: narrow them down, or see all with --json.\n")
            if more > 0
            else ""
        )
    if best or len(run.spec.objectives) > 1:
        out.print(f"Design {design} is the {f'best in {best}' if best else 'knee'} of {among}:\n")
    else:
        role = "is the best" if run.spec.objectives else f"has the widest margin of {among}"
        out.print(f"Design {design} {role}:\n")
    print_design(run.spec, run.design(design))
    if tested := yield_sentence(chosen, 0):
        out.print(f"\n{tested}")
    folder = shlex.quote(str(run.folder))
    out.print(f"\nExport it with: sizer export {folder} --design {design} --out design{design}.cir")


def _explain(
    run: "StoredRun",
    nearest: "Table",
    conditions: "Sequence[Condition]",
    best: str | None,
    *,
    stderr: bool,
) -> None:
    """Why nothing was chosen, with the nearest designs and what each of them misses."""
    from sizer.circuit.scoring.design import misses
    from sizer.cli.display.tables import console, print_table
    from sizer.report.pick import pick
    from sizer.report.wording import limit_text

    out, spec = console(stderr=stderr), run.spec
    if not run.designs:
        out.print("No design has been tried yet.")
        return
    if len(pick(run.front, conditions)):
        out.print(f"{best} failed in every design that was left to choose from.")
        return
    if len(run.front):
        out.print("No design on the front meets the conditions. The nearest are:\n")
    else:
        out.print("No design is feasible. The nearest are:\n")
    header, rows = _listing(nearest, conditions)
    unshown = "not shown to hold on dies" if spec.needs_dies else "not simulated at every corner"
    for index, row in enumerate(rows):
        design = run.design(int(nearest.ids[index]))
        missed = [f"{n} {limit_text(spec, n)}" for n in spec.constraints if misses(spec, n, design)]
        missed += [each.text(spec) for each in conditions if not each.holds(nearest)[index]]
        missed += [f"{name} failed" for name in spec.objectives if name in design.failures]
        row.insert(1, ", ".join(missed) or unshown)
    print_table([header[0], "misses", *header[1:]], rows, names=2, stderr=stderr)


def _listing(
    table: "Table", conditions: "Sequence[Condition]"
) -> tuple[list[str], list[list[str]]]:
    """The objectives, what was asked about, and other measurements as far as there is room."""
    from sizer.report.wording import cell_text

    spec, asked = table.circuit.spec, [condition.name for condition in conditions]
    needed = dict.fromkeys([*spec.objectives, *asked])
    names = list(needed | dict.fromkeys([*spec.constraints, *table.circuit.measurements]))
    names = names[: max(len(needed), _MOST_COLUMNS)]
    rows = [
        [str(design), *(cell_text(table, name, row, as_range=name in asked) for name in names)]
        for row, design in enumerate(table.ids.tolist())
    ]
    return ["design", *names], rows
