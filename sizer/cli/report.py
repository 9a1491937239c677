"""`sizer report`: the page and the figures of a run, or of several runs compared."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sizer.cli.arguments import Workers

if TYPE_CHECKING:
    from sizer.report.overlay import Overlay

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
    from sizer.cli.display import console
    from sizer.cli.progress import Status
    from sizer.report.folder import write_report
    from sizer.report.overlay import Overlay
    from sizer.run.stored import StoredRun

    overlay = Overlay([StoredRun(folder) for folder in folders], designs or ())
    out = out or (_COMPARISON if overlay.is_comparison else overlay.first.folder)
    with Status() as status:
        status.announce("Writing the report")
        files = write_report(overlay, out, form=form.lower(), workers=workers, warn=status.warn)
    if overlay.is_comparison:
        _print_comparison(overlay)
    console().print("Results: " + "  ".join(map(str, files)))


def _print_comparison(overlay: "Overlay") -> None:
    from sizer.cli.display import console, print_table

    console().print(f"Compared in {', '.join(overlay.goals)}.\n")
    header = ["run", "tried", "on the front", "hypervolume"]
    rows = (
        [label, f"{run.designs:,}", f"{len(run.front):,}", *overlay.scores(label)]
        for label, run in overlay.runs.items()
    )
    print_table([*header, *(f"dominates of {label}" for label in overlay.runs)], rows)
    console().print()
