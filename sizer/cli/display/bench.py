"""What `sizer bench` shows: progress on standard error, tables on standard output."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table
from rich.text import Text

from sizer.optimize.experiments import Results
from sizer.optimize.experiments.results import Row, Standing
from sizer.optimize.experiments.scoring import INDICATORS, SIGNIFICANCE

_SECONDS_BETWEEN_LINES = 10
_RUNS_FOR_A_TEST = 5
_TEXT_COLUMNS = {"problem", "algorithm", "vs first", "verdict", "A", "B"}
_STYLES = {"better": "green", "worse": "yellow", "much worse": "red"}


@contextmanager
def progress() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; in a log, a line now and then."""
    console = Console(stderr=True)
    if console.is_terminal:
        with Progress(
            *Progress.get_default_columns(), MofNCompleteColumn(), console=console, transient=True
        ) as bar:
            task = bar.add_task("runs", total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    due = 0.0

    def log(done: int, total: int) -> None:
        nonlocal due
        if done == total or time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_BETWEEN_LINES
            print(f"{done} of {total} runs done", file=sys.stderr, flush=True)

    yield log


def print_results(results: Results) -> None:
    console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
    experiment = results.experiment
    if experiment.title:
        console.print(experiment.title, end="\n\n")
    compared = any(len(case.entrants) > 1 for case in experiment.cases)
    for name in experiment.indicators:
        title, _, maximise = INDICATORS[name]
        rows = [_row(row) for row in results.rows if row.indicator == name]
        _print(console, f"{title}, {'higher' if maximise else 'lower'} is better", rows)
        if len(experiment.cases) > 1:
            standings = [_standing(each) for each in results.standings if each.indicator == name]
            _print(console, f"{title} over all problems", standings)
    if results.coverage:
        shares = [
            {"problem": problem, "A": a, "B": b, "C(A, B)": f"{share:.3f}"}
            for problem, a, b, share in results.coverage
        ]
        _print(console, "Set coverage: the share of B's points that A dominates", shares)
    if compared:
        console.print(
            "vs first: against each problem's first algorithm, by a Mann-Whitney test with "
            f"Holm's correction, p < {SIGNIFICANCE}."
        )
        if min(case.runs for case in experiment.cases) < _RUNS_FOR_A_TEST:
            console.print(f"With fewer than {_RUNS_FOR_A_TEST} runs, a tie says little.")
    for label, reference in results.references.items():
        if reference.pooled:
            console.print(f"{label}: scored against all runs' pooled front, scaled to its range.")
    if failed := sum(not len(run.f) for run in results.outcomes.values()):
        console.print(f"{failed} of {len(results.outcomes)} runs found no feasible point.")


def _row(row: Row) -> dict[str, str]:
    return {
        "problem": row.problem,
        "algorithm": row.algorithm,
        "runs": str(row.runs),
        "mean": _number(row.mean),
        "std": _number(row.std, ".2g"),
        "best": _number(row.best),
        "rank": _number(row.rank),
        "vs first": "" if row.p_value is None else row.versus_baseline,
        "p": _number(row.p_value, ".2g"),
        "paper": _number(row.published),
        "ratio": _number(row.ratio, ".2f"),
        "verdict": row.verdict or "",
    }


def _standing(standing: Standing) -> dict[str, str]:
    tally = standing.better, standing.tie, standing.worse
    return {
        "algorithm": standing.algorithm,
        "mean rank": f"{standing.mean_rank:.2f}",
        "better/tie/worse": "/".join(map(str, tally)) if any(tally) else "",
        "universality": _number(standing.universality, "+.3f"),
        "ours/paper, geometric mean": _number(standing.ratio, ".2f"),
    }


def _number(value: float | None, form: str = ".4g") -> str:
    return "" if value is None else format(value, form)


def _print(console: Console, title: str, rows: Sequence[Mapping[str, str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
    columns = [column for column in rows[0] if any(row[column] for row in rows)]
    for column in columns:
        table.add_column(column, justify="left" if column in _TEXT_COLUMNS else "right")
    for row in rows:
        table.add_row(*(Text(row[column], _STYLES.get(row[column], "")) for column in columns))
    # A narrow terminal must never cut digits off.
    console.width = max(console.width, 1_000)
    console.print(title, style="bold")
    console.print(table)
    console.print()
