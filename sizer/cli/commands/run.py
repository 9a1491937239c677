"""`sizer check`, `sizer run` and `sizer resume`."""

import contextlib
import shlex
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sizer.cli.arguments import RunFolder, Scheduler, SpecFile, Workers
from sizer.cli.exits import FAILED, INTERRUPTED

if TYPE_CHECKING:
    from sizer import Result


def check(spec: SpecFile, workers: Workers = None) -> None:
    """Check a spec and try a few designs, as `run` does before it starts."""
    import sizer
    from sizer.cli.display.progress import Status
    from sizer.cli.display.rules import print_rules
    from sizer.report.wording import counted

    with Status() as status:
        plan = sizer.check(spec, workers=workers, listener=status.listener)
    if plan.rules:
        print_rules(plan.rules)
    counts = {
        "variable": len(plan.spec.variables),
        "objective": len(plan.spec.objectives),
        "constraint": len(plan.spec.limits),
        "corner": len(plan.corners),
    }
    listing = ", ".join(counted(n, noun) for noun, n in counts.items())
    budget = f"{'up to ' if plan.spec.stops_when_feasible else ''}{plan.evaluations:,} designs"
    typer.echo(f"{spec} is ready: {listing}; {budget} by {plan.algorithm}.")
    if (cost := sum(plan.simulations.values())) > 1:
        parts = ", ".join(f"{count:,} of {label}" for label, count in plan.simulations.items())
        typer.echo(f"A design costs at most {cost:,} simulations: {parts}.")


def run(
    spec: SpecFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The new run folder.")],
    algorithm: Annotated[
        str | None, typer.Option(metavar="NAME", help="Instead of the spec's; see `sizer list`.")
    ] = None,
    evaluations: Annotated[
        int | None, typer.Option(metavar="N", help="Designs to try, instead of the spec's.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="Instead of the spec's.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Size a circuit. It never overwrites a run."""
    import sizer

    chosen = sizer.load_spec(spec).with_optimizer(
        algorithm=algorithm, evaluations=evaluations, seed=seed
    )
    _watch(out, partial(sizer.size, chosen, out, workers=workers, scheduler=scheduler))


def resume(
    folder: RunFolder,
    evaluations: Annotated[
        int | None, typer.Option(metavar="N", help="Extend the run to this total.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Go on with a stopped run, or extend a run."""
    import sizer

    work = partial(sizer.resume, folder, workers=workers, scheduler=scheduler)
    _watch(folder, partial(work, evaluations=evaluations))


def _watch(folder: Path, work: "Callable[..., Result]") -> None:
    """Show the progress of `sizer.size` or `sizer.resume`, and then what it came to."""
    import sizer
    from sizer.cli.display.progress import Status
    from sizer.cli.display.summary import print_summary
    from sizer.run.store.database import FILE_NAME

    try:
        with Status() as status:
            result = work(listener=status.listener, on_progress=status.progress)
    except KeyboardInterrupt:
        if (folder / FILE_NAME).exists():
            with contextlib.suppress(OSError, SystemExit):  # Ctrl-C also ends a `| tee`
                stored, name = sizer.load(folder).stored, shlex.quote(str(folder))
                print_summary(stored)
                advice = f"Interrupted. Go on with: sizer resume {name}"
                if stored.entry("stopped") or not (folder / "report.html").exists():
                    advice += f"\nTo write only the page and the figures: sizer report {name}"
                typer.echo(advice, err=True)
        raise typer.Exit(INTERRUPTED) from None
    print_summary(result.stored)
    if not len(result):
        raise typer.Exit(FAILED)
