"""`sizer report`: the page and the figures of a run, or of several runs compared."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sizer.cli.arguments import Workers

if TYPE_CHECKING:
    from sizer.report.run_set import RunSet

_COMPARISON = Path("comparison")


def report(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="One run, or several.")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where to write.", show_default=f"the run's own, or {_COMPARISON}"
        ),
    ] = None,
    form: Annotated[
        str, typer.Option("--format", metavar="png|svg|pdf", help="Of the figures.")
    ] = "png",
    designs: Annotated[
        list[int] | None,
        typer.Option(
            "--design", metavar="ID", help="Draw its Bode plot, not the knee's. Repeat it."
        ),
    ] = None,
    workers: Workers = None,
) -> None:
    """Write the page and the figures again. Several runs are compared."""
    from sizer.cli.display.progress import Status
    from sizer.cli.display.tables import console
    from sizer.report.run_set import RunSet
    from sizer.report.write import write_report
    from sizer.run.store.stored_run import StoredRun

    run_set = RunSet([StoredRun(folder) for folder in folders], designs or ())
    out = out or (_COMPARISON if run_set.is_comparison else run_set.first.folder)
    with Status() as status:
        status.announce("Writing the report")
        files = write_report(run_set, out, form=form.lower(), workers=workers, warn=status.warn)
    if run_set.is_comparison:
        _print_comparison(run_set)
    console().print("Results: " + "  ".join(map(str, files)))


def _print_comparison(run_set: "RunSet") -> None:
    from sizer.cli.display.tables import console, print_table

    console().print(f"Compared in {', '.join(run_set.goals)}.\n")
    header = ["run", "tried", "on the front", "hypervolume"]
    rows = (
        [label, f"{run.designs:,}", f"{len(run.front):,}", *run_set.scores(label)]
        for label, run in run_set.runs.items()
    )
    print_table([*header, *(f"dominates of {label}" for label in run_set.runs)], rows)
    console().print()
