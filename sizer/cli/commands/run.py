"""`sizer check`, `sizer run` and `sizer resume`."""

import contextlib
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sizer.cli.arguments import RunFolder, Scheduler, SpecFile, Workers
from sizer.cli.exit_codes import FAILED, INTERRUPTED

if TYPE_CHECKING:
    from sizer.api.runner import Runner
    from sizer.run.store.stored_run import StoredRun


def check(spec: SpecFile, workers: Workers = None) -> None:
    """Verify all that `run` verifies before it starts."""
    from sizer.cli.display.progress import Status
    from sizer.report.wording import counted
    from sizer.run import driver
    from sizer.spec import load_spec

    loaded = load_spec(spec)
    with Status() as status:
        circuit, settings = driver.check(loaded, workers, status.listener)
    counts = {
        "variable": len(loaded.variables),
        "objective": len(loaded.objectives),
        "constraint": len(loaded.constraints),
        "corner": len(circuit.corners),
    }
    listing = ", ".join(counted(n, noun) for noun, n in counts.items())
    typer.echo(f"{spec} is ready: {listing}; {settings.horizon:,} designs by {settings.algorithm}.")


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
    from sizer.spec import load_spec

    loaded = load_spec(spec).with_optimizer(algorithm=algorithm, evaluations=evaluations, seed=seed)
    _watch(out, workers, scheduler, lambda runner: runner.start(loaded, out))


def resume(
    folder: RunFolder,
    evaluations: Annotated[
        int | None, typer.Option(metavar="N", help="Extend the run to this total.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Go on with a stopped run, or extend a run."""
    _watch(folder, workers, scheduler, lambda runner: runner.resume(folder, evaluations))


def _watch(
    folder: Path, workers: int | None, scheduler: str | None, work: "Callable[[Runner], StoredRun]"
) -> None:
    from sizer.api.runner import Runner
    from sizer.cli.display.progress import Status
    from sizer.cli.display.summary import print_summary
    from sizer.run.store.database import FILE_NAME
    from sizer.run.store.stored_run import StoredRun

    try:
        with Status() as status:
            stored = work(Runner(workers, scheduler, status.listener, status.progress))
    except KeyboardInterrupt:
        if (folder / FILE_NAME).exists():
            with contextlib.suppress(OSError, SystemExit):  # Ctrl-C also ends a `| tee`
                print_summary(StoredRun(folder))
                advice = f"Interrupted. Go on with: sizer resume {shlex.quote(str(folder))}"
                typer.echo(advice, err=True)
        raise typer.Exit(INTERRUPTED) from None
    print_summary(stored)
    if not len(stored.front):
        raise typer.Exit(FAILED)
