"""`sizer export`: a design, or every evaluation."""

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
    files = [out]
    if design is None:
        result.export_history(out)
    else:
        form: Form = "params" if params else "subcircuit" if subcircuit else "deck"
        with Status():
            files = result.export(design, out, form=form, corner=corner)
    needs = f", and the decks that it runs in {files[1].parent}" if files[1:] else ""
    typer.echo(f"Wrote {out}{needs}.", err=True)
