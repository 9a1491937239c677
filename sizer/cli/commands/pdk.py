"""`sizer pdk`: get a foundry's models."""

from typing import Annotated

import typer

app = typer.Typer(help="Get a foundry's models.", no_args_is_help=True)


@app.command(short_help="Download a process's ngspice models, and print their folder.")
def fetch(name: Annotated[str, typer.Argument(help="sky130, gf180mcu or sg13g2.")]) -> None:
    """Download a process's ngspice models into the cache, and print their folder.

    Those of sg13g2 are compiled too, with the OpenVAF that is on the PATH.
    """
    import sizer
    from sizer.cli.display.progress import Status

    with Status() as status:
        fetched = sizer.fetch_pdk(name, listener=status.listener)
    typer.echo(fetched)
