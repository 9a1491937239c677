"""`sizer report` and `sizer compare`: the page and the figures of one run, or of several."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sizer.cli.arguments import Workers

if TYPE_CHECKING:
    from sizer import Comparison

_COMPARISON = Path("comparison")
Format = Annotated[str, typer.Option("--format", metavar="png|svg|pdf", help="Of the figures.")]


def report(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="One run, or several to compare.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write.", show_default="the run's own"),
    ] = None,
    form: Format = "png",
    designs: Annotated[
        list[int] | None,
        typer.Option("--design", metavar="ID", help="Draw this design, not the knee. Repeat it."),
    ] = None,
    workers: Workers = None,
) -> None:
    """Write a run's page and figures again."""
    import sizer
    from sizer.cli.display.progress import Status

    if len(folders) > 1 and designs:
        raise sizer.InputError("a design's ID belongs to one run. Report on that run alone.")
    if len(folders) > 1:
        compare(folders, out or _COMPARISON, form, workers)
        return
    result = sizer.load(folders[0])
    with Status() as status:
        status.announce("Writing the report")
        page = result.report(out, format=form, designs=designs or (), workers=workers)
    typer.echo(f"Wrote {page}, and the figures beside it.")


def compare(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR DIR...", help="The runs.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = _COMPARISON,
    form: Format = "png",
    workers: Workers = None,
) -> None:
    """Compare runs: their fronts, and how their specs differ."""
    import sizer
    from sizer.cli.display.progress import Status

    comparison = sizer.compare(*folders)
    with Status() as status:
        status.announce("Writing the report")
        page = comparison.report(out, format=form, workers=workers)
    _print_comparison(comparison)
    typer.echo(f"Wrote {page}, and the figures beside it.")


def _print_comparison(comparison: "Comparison") -> None:
    from sizer.cli.display.tables import console, print_table

    out, run_set = console(), comparison.run_set
    out.print(f"Compared in {', '.join(run_set.goals) or 'their widest margins'}.\n")
    rows = (
        [label, f"{run.designs:,}", f"{len(run.front):,}", *run_set.scores(label)]
        for label, run in run_set.runs.items()
    )
    print_table(["run", "tried", "on the front", *run_set.score_names], rows)
    if differences := comparison.differences:
        out.print()
        rows = ([key, *values.values()] for key, values in differences.items())
        print_table(["how they differ", *run_set.runs], rows, names=1 + len(run_set.runs))
        out.print()
    else:
        out.print("\nTheir specs and decks are the same.\n")
