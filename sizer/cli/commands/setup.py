"""`sizer init`, `sizer list` and `sizer pdk`: the commands that set up a project."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def init(
    arguments: Annotated[
        list[str],
        typer.Argument(metavar="[NAME] DIR", help="An example of `sizer list`, and the folder."),
    ],
    decks: Annotated[
        list[Path] | None,
        typer.Option(
            "--from",
            metavar="DECK",
            help="Draft the spec from a netlist, an xschem .sch (repeatable), or a CACE datasheet.",
        ),
    ] = None,
) -> None:
    """Write a spec to edit: an example, or a draft from your decks."""
    import sizer

    if len(arguments) != (1 if decks else 2):
        raise sizer.InputError("write `sizer init NAME DIR`, or `sizer init --from DECK DIR`.")
    listener = sizer.Listener(warn=lambda message: typer.echo(f"warning: {message}", err=True))
    example = None if decks else arguments[0]
    spec = sizer.init(arguments[-1], decks or (), example=example, listener=listener)
    run = shlex.join(["sizer", "run", str(spec), "--out", str(spec.parent / "run1")])
    typer.echo(f"Wrote {spec}{'' if decks else ', and the netlists that it names'}.")
    typer.echo(f"Read it, edit it as you like, then: {run}")


_KINDS = "Only circuits, examples, technologies, measurements, algorithms or problems."


def list_names(
    kind: Annotated[str | None, typer.Argument(metavar="[KIND]", help=_KINDS)] = None,
) -> None:
    """List the built-in circuits, examples, technologies, measurements and algorithms."""
    import sizer

    for title, names in sizer.names(kind).items():
        width = max(map(len, names))
        lines = (f"  {name:{width}}  {description}" for name, description in names.items())
        typer.echo("\n".join([title, *lines, ""]))


pdk_app = typer.Typer(help="Get a foundry's models.", no_args_is_help=True)


@pdk_app.command(short_help="Download a process's ngspice models, and print their folder.")
def fetch(name: Annotated[str, typer.Argument(help="sky130, gf180mcu or sg13g2.")]) -> None:
    """Download a process's ngspice models into the cache, and print their folder.

    Those of sg13g2 are compiled too, with the OpenVAF that is on the PATH.
    """
    import sizer
    from sizer.cli.display.progress import Status

    with Status() as status:
        fetched = sizer.fetch_pdk(name, listener=status.listener)
    typer.echo(fetched)
