"""`sizer apply`: a design's sizes, back into netlists and schematics."""

from pathlib import Path
from typing import Annotated

import typer

from sizer.cli.arguments import RunFolder


def apply(
    folder: RunFolder,
    design: Annotated[int, typer.Option(metavar="ID", help="The design, from `sizer pick`.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE]...",
            help="xschem or KiCad schematics, or netlists.",
            show_default="the run's netlists",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write the changed files here.")
    ] = None,
    in_place: Annotated[bool, typer.Option("--in-place", help="Replace the files.")] = False,
) -> None:
    """Write a design's sizes into your netlists or schematics. By default, show the diff."""
    from sizer.api.apply import apply_design
    from sizer.circuit.listener import Listener
    from sizer.run.store.stored_run import StoredRun

    listener = Listener(warn=lambda message: typer.echo(f"warning: {message}", err=True))
    applied = apply_design(StoredRun(folder), design, files or [], out, in_place, listener)
    if not applied.diff:
        typer.echo(f"The files have the sizes of design {design} already.", err=True)
    elif applied.written:
        typer.echo(f"Wrote {', '.join(map(str, applied.written))}.", err=True)
    else:
        typer.echo(applied.diff, nl=False)
        typer.echo("Nothing was written. To write this, add --in-place or --out FOLDER.", err=True)
