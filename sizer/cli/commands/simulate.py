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
        Path | None, typer.Option(metavar="FILE", help="Draw the Bode plot: .png, .svg or .pdf.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Simulate one design: the netlist's own values, unless set."""
    from sizer.circuit.prepare.simulate_once import read_settings, simulate_once
    from sizer.cli.display.tables import print_corners, print_design
    from sizer.spec import SpecError, load_spec

    loaded = load_spec(spec)
    for setting in settings or ():
        if not setting.partition("=")[2]:
            raise SpecError(f"--set {setting}: write NAME=VALUE, as in --set w_in=20u.")
    values = read_settings(loaded, dict(setting.split("=", 1) for setting in settings or ()))
    if plot:
        from sizer.report import single_bode

        single_bode.require_plottable(loaded, plot)
    circuit, design = simulate_once(loaded, values, everything=everything)
    if as_json:
        keys = ["variables", "measurements", "failures"]
        if loaded.corners:
            keys += ["corners", "worst_corners"]
        typer.echo(json.dumps({key: getattr(design, key) for key in keys}, indent=2))
    else:
        print_design(circuit.spec, design)
        if loaded.corners:
            typer.echo()
            print_corners(circuit.spec, design)
    if plot:
        single_bode.write_bode(circuit, design, plot)
        typer.echo(f"Wrote {plot}.", err=True)
