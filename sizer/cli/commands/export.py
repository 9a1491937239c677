"""`sizer export` and `sizer apply`: write a design to a new file, or into the user's own."""

from pathlib import Path
from typing import Annotated

import typer

from sizer.cli.arguments import RunFolder


def export(
    folder: RunFolder,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")],
    design: Annotated[
        int | None, typer.Option(metavar="ID", help="Write this design as a deck for `ngspice -b`.")
    ] = None,
    params: Annotated[bool, typer.Option("--params", help="Only its .param lines.")] = False,
    subcircuit: Annotated[
        bool, typer.Option("--subcircuit", help="Only its sized subcircuit.")
    ] = False,
    corner: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this corner, not the worst of all.")
    ] = None,
    die: Annotated[
        int | None, typer.Option(metavar="N", help="This die, by its number in `sizer verify`.")
    ] = None,
    history: Annotated[
        bool, typer.Option("--history", help="Write every evaluation as CSV instead.")
    ] = False,
) -> None:
    """Write a design for plain ngspice or your own flow, or the whole history."""
    import sizer
    from sizer.cli.display.progress import Status
    from sizer.report.export import Form
    from sizer.run.errors import RunError

    result = sizer.load(folder)
    if history == (design is not None):
        raise RunError("give either --design ID (see `sizer pick`) or --history.")
    if sum([params, subcircuit, corner is not None, history]) > 1:
        raise RunError("give only one of --params, --subcircuit, --corner and --history.")
    if history and die is not None:
        raise RunError("--die needs --design ID, not --history.")
    files = [out]
    if design is None:
        result.export_history(out)
    else:
        form: Form = "params" if params else "subcircuit" if subcircuit else "deck"
        with Status():
            files = result.export(design, out, form=form, corner=corner, die=die)
    needs = f", and the decks that it runs in {files[1].parent}" if files[1:] else ""
    typer.echo(f"Wrote {out}{needs}.", err=True)


def apply(
    folder: RunFolder,
    design: Annotated[int, typer.Option(metavar="ID", help="The design, from `sizer pick`.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE]...",
            help="xschem or KiCad schematics, or netlists.",
            show_default="the spec's schematics, or else its netlists",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write the changed files here.")
    ] = None,
    in_place: Annotated[bool, typer.Option("--in-place", help="Replace the files.")] = False,
    new_junctions: Annotated[
        bool,
        typer.Option(
            "--new-junctions", help="Let xschem work out junction areas that the run kept fixed."
        ),
    ] = False,
) -> None:
    """Write a design's sizes into your netlists or schematics. By default, show the diff."""
    from sizer.api.apply import apply_design
    from sizer.circuit.listener import Listener
    from sizer.run.store.stored_run import StoredRun

    listener = Listener(warn=lambda message: typer.echo(f"warning: {message}", err=True))
    applied = apply_design(
        StoredRun(folder), design, files or [], out, in_place, listener, new_junctions
    )
    if not applied.diff:
        typer.echo(f"The files have the sizes of design {design} already.", err=True)
    elif applied.written:
        typer.echo(f"Wrote {', '.join(map(str, applied.written))}.", err=True)
    else:
        typer.echo(applied.diff, nl=False)
        typer.echo("Nothing was written. To write this, add --in-place or --out FOLDER.", err=True)
