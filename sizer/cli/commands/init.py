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
    deck: Annotated[
        Path | None,
        typer.Option("--from", metavar="DECK", help="Draft the spec from your own test bench."),
    ] = None,
) -> None:
    """Write a spec to edit: an example, or a draft from your deck."""
    from sizer.circuit.draft.starter import SPEC_FILE, drafted_spec, example_files
    from sizer.spec import SpecError

    if len(arguments) != (1 if deck else 2):
        raise SpecError("write `sizer init NAME DIR`, or `sizer init --from DECK DIR`.")
    folder = Path(arguments[-1])
    files = {SPEC_FILE: drafted_spec(deck, folder)} if deck else example_files(arguments[0])
    for name in files:
        if (folder / name).exists():
            raise SpecError(f"{folder / name} exists already. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    spec, out = (shlex.quote(str(folder / name)) for name in (SPEC_FILE, "run1"))
    typer.echo(f"Wrote {' and '.join(str(folder / name) for name in files)}.")
    typer.echo(f"Edit it, then: sizer run {spec} --out {out}")
