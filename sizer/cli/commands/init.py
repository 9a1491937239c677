"""`sizer init`: the first files of a project."""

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
            help="Draft the spec from your test bench. Repeat for several.",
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
