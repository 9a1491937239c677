"""What a run came to."""

import shlex

from sizer.circuit.judge.design import misses
from sizer.cli.display.tables import console, print_design, print_table
from sizer.report.wording import cell_text, limit_text
from sizer.run.store.stored_run import StoredRun

_MOST_COLUMNS = 6
_MOST_REASONS = 5
_STOPS = {
    "time limit": "It stopped at its time limit.",
    "stagnation": "It stopped because the front no longer improved.",
    "exhausted": "It stopped because every possible design has been tried.",
}


def print_summary(run: StoredRun) -> None:
    out = console()
    simulations = f" in {run.simulations:,} simulations" if run.spec.corners else ""
    out.print(
        f"{run.designs:,} designs tried{simulations} with {run.settings.algorithm}: "
        f"{len(run.feasible[0]):,} feasible, {len(run.front):,} on the front. "
        f"{_STOPS.get(run.entry('stopped'), '')}".strip()
    )
    if len(run.front):
        _print_front(run)
    elif run.designs:
        _print_obstacles(run)
    files = (run.folder / name for name in ("pareto.csv", "tradeoffs.png", "report.html"))
    out.print("\nResults: " + "  ".join(str(file) for file in files if file.exists()))


def _print_front(run: StoredRun) -> None:
    front, spec = run.front, run.spec
    names = run.circuit.measurements[: max(_MOST_COLUMNS, len(spec.objectives))]
    chosen = {f"best {name}": row for name, row in front.extremes().items()}
    if len(spec.objectives) > 1:
        chosen["knee"] = front.knee()
    rows = (
        [label, str(front.ids[row]), *(cell_text(front, name, row) for name in names)]
        for label, row in chosen.items()
    )
    console().print()
    print_table(["", "design", *names], rows)


def _print_obstacles(run: StoredRun) -> None:
    out, spec = console(), run.spec
    out.print("\nNo design is feasible.")
    if reasons := run.failures().most_common(_MOST_REASONS):
        out.print()
        print_table(["why designs failed", "designs"], [(why, f"{n:,}") for why, n in reasons])
    nearest = int(run.nearest(1)[0])
    design, met = run.design(nearest), run.limits_met()
    if all(value is None for value in design.measurements.values()):
        return
    blocking = sorted((name for name in met if misses(spec, name, design)), key=met.__getitem__)
    if blocking:
        out.print()
        rows = [(name, limit_text(spec, name), f"{met[name]:,}") for name in blocking]
        print_table(["blocking constraint", "limit", "designs that meet it"], rows)
    out.print(f"\nThe nearest is design {nearest}:")
    print_design(spec, design)
    out.print(
        "\nRelax a limit, widen a range, or try more designs: "
        f"sizer resume {shlex.quote(str(run.folder))} --evaluations {2 * run.designs}"
    )
