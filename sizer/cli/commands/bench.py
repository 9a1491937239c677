"""`sizer bench`: compare optimizers on benchmark problems, or repeat a paper's experiment."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from sizer.optimize.experiments import Experiment


def bench(
    problem: Annotated[
        list[str] | None,
        typer.Option(
            "--problem",
            "-p",
            metavar="NAME",
            help="A problem (zdt1, dtlz2:n_obj=4) or a spec file. Repeat it, or use commas.",
        ),
    ] = None,
    algorithm: Annotated[
        list[str] | None,
        typer.Option(
            "--algorithm",
            "-a",
            metavar="NAME",
            help="An algorithm (nsga2, moead-de:population=100). Repeat it, or use commas. "
            "The others are tested against the first.",
        ),
    ] = None,
    paper: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Repeat a paper's experiment: liu, li-zhang, han, huang or zheng. "
            "--problem and --algorithm then choose a part of it ('uf*').",
        ),
    ] = None,
    runs: Annotated[
        int | None, typer.Option(help="Seeds for each pair.", show_default="10, or the paper's")
    ] = None,
    evaluations: Annotated[
        int | None,
        typer.Option(help="The budget of a run.", show_default="25000, or the paper's"),
    ] = None,
    option: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="An option for every algorithm: population=100."),
    ] = None,
    indicator: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="igd, gd, gd2, hypervolume, spread or coverage. Repeat it, or use commas.",
            show_default="igd, or the paper's",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help="The first run's seed.")] = 1,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Write CSV, JSON and plots here, and keep each finished run, so that the same "
            "command goes on after an interruption.",
        ),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(help="Runs at a time.", show_default="one a core")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")] = False,
) -> None:
    """Compare optimizers on benchmark problems, or repeat a paper's experiment."""
    from sizer.cli.commands.bench_request import BenchArguments
    from sizer.cli.display.bench import print_results, progress
    from sizer.optimize import OptimizeError, experiments

    if scheduler is not None and workers is not None:
        raise OptimizeError("give --workers or --scheduler, not both: a cluster has its workers")
    experiment = BenchArguments(
        problems=problem or [],
        algorithms=algorithm or [],
        options=option or [],
        indicators=indicator or [],
        paper=paper,
        runs=runs,
        evaluations=evaluations,
    ).experiment()
    if out is not None:
        _require_writable(out, experiment)
    with _executor(scheduler, experiment) as executor, progress() as show:
        results = experiments.run_experiment(
            experiment, seed=seed, out=out, workers=workers, executor=executor, progress=show
        )
    if as_json:
        typer.echo(experiments.to_json(results))
    else:
        print_results(results)
    if out is not None:
        experiments.write_tables(results, out)
        experiments.write_plots(results, out / "plots")
        typer.echo(f"Tables and plots are in {out}", err=True)


def _require_writable(out: Path, experiment: "Experiment") -> None:
    """A table or a plot may have the name of a file that a spec reads, such as its `start`."""
    from sizer.optimize.experiments.export import TABLES
    from sizer.report.guard import require_writable
    from sizer.run.problem import CircuitProblem

    problems = (case.problem for case in experiment.cases)
    specs = [problem.circuit.spec for problem in problems if isinstance(problem, CircuitProblem)]
    tables = [out / "results.json", *(out / f"{name}.csv" for name in TABLES)]
    require_writable([*tables, *(out / "plots").glob("*.png")], *specs)


def _executor(
    scheduler: str | None, experiment: "Experiment"
) -> "AbstractContextManager[Executor | None]":
    if scheduler is None:
        return nullcontext()
    from sizer.cli.display.progress import Status
    from sizer.run.cluster.client import trial_executor
    from sizer.run.problem import CircuitProblem

    has_circuit = any(isinstance(case.problem, CircuitProblem) for case in experiment.cases)
    return trial_executor(scheduler, Status().listener, needs_ngspice=has_circuit)
