"""`sizer simulate`: one design."""

import json
from pathlib import Path
from typing import Annotated

import typer

from sizer.cli.arguments import AsJson, SpecFile


def simulate(
    spec: SpecFile,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Give any .param a value. Repeat it."),
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Take every built-in measurement, needed or not.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw its waveforms: .png, .svg or .pdf.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Simulate one design: the netlist's own values, unless set."""
    import sizer
    from sizer.cli.display.progress import Status
    from sizer.cli.display.tables import print_corners, print_design

    loaded = sizer.load_spec(spec)
    for setting in settings or ():
        if not setting.partition("=")[2]:
            raise sizer.InputError(f"--set {setting}: write NAME=VALUE, as in --set w_in=20u.")
    values = dict(setting.split("=", 1) for setting in settings or ())
    with Status():
        design = sizer.simulate(loaded, values, everything=everything, plot=plot)
    if as_json:
        keys = ["variables", "measurements", "failures"]
        if loaded.corners:
            keys += ["corners", "worst_corners"]
        found = {key: getattr(design, key) for key in keys}
        if loaded.rules:
            found["broken_rules"] = [broken._asdict() for broken in design.broken_rules]
        typer.echo(json.dumps(found, indent=2))
    else:
        told_by_decks = {"units": design.units, "constraints": design.limits}
        loaded = loaded.model_copy(update=told_by_decks)
        print_design(loaded, design)
        if loaded.corners:
            typer.echo()
            print_corners(loaded, design)
    if plot:
        typer.echo(f"Wrote {plot}.", err=True)
