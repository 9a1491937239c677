"""`sizer list`: every built-in name."""

from typing import Annotated

import typer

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
