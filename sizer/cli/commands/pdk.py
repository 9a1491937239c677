"""`sizer pdk`: get a foundry's models."""

from typing import Annotated

import typer

app = typer.Typer(help="Get a foundry's models.", no_args_is_help=True)


@app.command()
def fetch(name: Annotated[str, typer.Argument(help="sky130 or gf180mcu.")]) -> None:
    """Download a process's ngspice models into the cache, and print their folder."""
    from rich.console import Console

    from sizer.circuit.library import pdk

    name = name.lower()
    with Console(stderr=True).status("Fetching the models"):
        fetched = pdk.fetch(name)
    typer.echo(fetched)
    in_use = pdk.locate(name)
    if in_use != fetched:
        typer.echo(f"While PDK_ROOT is set, sizer uses the models in {in_use}.", err=True)
