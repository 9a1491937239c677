"""`sizer verify`: sign off one design."""

import json
from pathlib import Path
from typing import Annotated

import typer

from sizer.cli.arguments import AsJson, RunFolder, Scheduler, Workers
from sizer.cli.exits import FAILED


def verify(
    folder: RunFolder,
    design: Annotated[int, typer.Option(metavar="ID", help="The design; see `sizer pick`.")],
    spec: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Check it against this spec instead of the run's."),
    ] = None,
    monte_carlo: Annotated[int, typer.Option(metavar="N", help="Dies to draw; 0 for none.")] = 200,
    seed: Annotated[int, typer.Option(metavar="S", help="The seed of the dies.")] = 1,
    corners: Annotated[
        list[str] | None,
        typer.Option("--corner", metavar="NAME", help="Simulate the dies here. Repeat it."),
    ] = None,
    no_sensitivities: Annotated[
        bool, typer.Option("--no-sensitivities", help="Skip the sensitivities.")
    ] = False,
    figure: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The histograms.", show_default="DIR/verify_ID.png"),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Check a design at every corner; give its sensitivities, and its yield by Monte Carlo."""
    import sizer
    from sizer.cli.display.progress import Status
    from sizer.cli.display.verify import print_verification
    from sizer.run.folders import require_writable_folder

    with Status() as status:
        if figure is None and monte_carlo:
            home = sizer.load(folder).folder
            try:
                require_writable_folder(home)
                figure = home / f"verify_{design}.png"
            except sizer.InputError:  # someone else's run can still be verified
                status.warn(f"{home} cannot be written to. For the histograms, give --figure.")
        found = sizer.verify(
            folder,
            design,
            spec=spec,
            monte_carlo=monte_carlo,
            seed=seed,
            corners=corners or (),
            sensitivities=not no_sensitivities,
            figure=figure,
            workers=workers,
            scheduler=scheduler,
            on_progress=status.step,
        )
    if as_json:
        typer.echo(json.dumps({"design": design} | found.to_dict(), indent=2))
        for note in found.notes:
            typer.echo(note, err=True)
    else:
        print_verification(design, found, as_datasheet=spec is not None)
    if figure and found.monte_carlo:
        typer.echo(f"Wrote {figure}.", err=True)
    if not found.design.feasible:
        raise typer.Exit(FAILED)
