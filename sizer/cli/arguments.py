"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

SpecFile = Annotated[Path, typer.Argument(metavar="SPEC", help="The spec file.")]
RunFolder = Annotated[Path, typer.Argument(metavar="DIR", help="The run folder.")]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="Simulations at a time.", show_default="one a core"),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Simulate on this Dask scheduler's workers.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
