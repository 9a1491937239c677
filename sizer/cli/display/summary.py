"""The summary that is printed when a run ends."""

import shlex

from sizer.circuit.scoring.design import Design, misses
from sizer.cli.display.review import print_reviews
from sizer.cli.display.tables import console, print_design, print_failures, print_table, verdict
from sizer.report.conflicts import conflicts
from sizer.report.findings import findings, ways_forward
from sizer.report.wording import (
    cell_text,
    counted,
    limit_text,
    listing,
    measurement_changes,
    measurement_text,
    size_changes,
)
from sizer.report.yield_text import sign_off_text, yield_cell
from sizer.run.checks import discrepancy_warning
from sizer.run.reviews import stored_reviews
from sizer.run.store.stored_run import StoredRun

_MOST_COLUMNS = 6
_MOST_REASONS = 5
_STOPS = {
    "feasible": "It stopped because every limit is met.",
    "time limit": "It stopped at its time limit.",
    "stagnation": "It stopped because the front no longer improved.",
    "exhausted": "It stopped because every possible design has been tried.",
}


def print_summary(run: StoredRun) -> None:
    out = console()
    simulations = f" in {run.simulations:,} simulations" if run.simulations > run.designs else ""
    front = f", {len(run.front):,} on the front" if run.spec.objectives else ""
    out.print(
        f"{run.designs:,} designs tried{simulations} with {run.settings.algorithm}: "
        f"{run.feasible_count:,} feasible{front}. {_STOPS.get(run.entry('stopped'), '')}".strip()
    )
    if len(run.front):
        _print_first_feasible(run)
        own = run.baseline.id if run.baseline else 0
        if run.spec.objectives and run.designs > 1 and run.front.ids.tolist() == [own]:
            out.print("No design was better than the netlist's own. Try more, or looser limits.")
        if len(run.spec.objectives) > 1:
            _print_front(run)
        else:
            _print_best(run)
        _print_findings(run)
    elif run.designs:
        _print_obstacles(run)
    if run.entry("unchecked"):
        out.print("\nPlain ngspice has not yet checked the decks. `sizer resume` sees to that.")
    if tested := sign_off_text(run):
        out.print(f"\n{tested}")
    confirmation = run.entry("confirmation")
    if confirmation and confirmation["differences"]:
        out.print(f"\n{discrepancy_warning(confirmation['differences'])}", style="bold red")
    elif confirmation and not confirmation["refusal"]:
        checked = listing([str(design) for design in confirmation["designs"]])
        slight = listing(confirmation.get("trivial", []))
        but = f" but for a trifle in {slight}" if slight else ""
        out.print(f"\nSimulated again as a check, with the same results{but}: design {checked}.")
    if cause := run.entry("started_again"):
        out.print(f"\nAll of this comes from a second search, on a slower form, since {cause}.")
    files = (run.folder / name for name in ("pareto.csv", "tradeoffs.png", "report.html"))
    out.print("\nResults: " + "  ".join(str(file) for file in files if file.exists()))


def _print_findings(run: StoredRun) -> None:
    reviews = stored_reviews(run)
    print_reviews(reviews, [design for design in reviews if not run.design(design).feasible])
    if lines := [f"- {name} {text}" for name, text in findings(run, reviews)]:
        console().print("\nWhat holds it back:", *lines, sep="\n")


def _print_first_feasible(run: StoredRun) -> None:
    spec, baseline = run.spec, run.baseline
    if not spec.constraints:
        return
    first = int(run.feasible[0][0])
    spent = run.simulations_until(first)
    after = f", after {counted(spent, 'simulation')}" if spent > first else ""
    verb = "forecast to be met on dies" if spec.needs_dies else "met"
    text = f"The limits were first {verb} at design {first}{after}."
    if baseline:
        missed = [name for name in spec.constraints if misses(spec, name, baseline.design)]
        text += " The netlist's own sizing "
        if missed:
            text += f"misses {listing(missed)}."
        else:
            text += "meets them without variation." if spec.yield_target else "meets them."
    console().print(text)


def _print_front(run: StoredRun) -> None:
    front, spec = run.front, run.spec
    names = run.circuit.measurements[: max(_MOST_COLUMNS, len(spec.objectives))]
    chosen = {f"best {name}": row for name, row in front.extremes().items()}
    chosen["knee"] = front.knee()
    rows = [
        [label, str(front.ids[row]), *(cell_text(front, name, row) for name in names)]
        for label, row in chosen.items()
    ]
    yields = ["yield"] if spec.yield_target and run.signed_off else []
    for line, row in zip(rows, chosen.values(), strict=True):
        line += [yield_cell(front, row) for _ in yields]
    if baseline := run.baseline:
        own = baseline.design
        cells = (measurement_text(spec, own, n) if n in own.measurements else "" for n in names)
        rows.insert(0, ["netlist's own", str(baseline.id or ""), *cells, *[""] * len(yields)])
    console().print()
    print_table(["", "design", *names, *yields], rows)


def _print_best(run: StoredRun) -> None:
    best = int(run.front.ids[0])
    role = "".join(f"the best {name}" for name in run.spec.objectives) or "the widest margin"
    console().print(f"\nDesign {best} has {role}:\n")
    _print_beside_baseline(run, best, run.design(best))


def _print_beside_baseline(run: StoredRun, number: int, design: Design) -> None:
    spec, baseline = run.spec, run.baseline
    if not baseline or baseline.id == number:
        print_design(spec, design)
        return
    header = ["netlist's own", f"design {number}", "change"]
    print_table(["size", *header], (c[:4] for c in size_changes(spec, baseline.design, design)))
    console().print()
    rows = [
        [c.name, f"MISSED {c.before}" if c.missed_before else c.before, c.after, c.change]
        + ([c.limit, verdict(spec, design, c.name)] if spec.constraints else [])
        for c in measurement_changes(spec, run.circuit.measurements, baseline.design, design)
    ]
    print_table(["measurement", *header, *(["limit", ""] if spec.constraints else [])], rows)
    print_failures(design)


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
        skipped = dict(zip(met, run.skipped.sum(axis=0).tolist(), strict=True))
        counts = {"designs that meet it": met}
        if any(skipped[name] for name in blocking):
            counts["not measured"] = skipped
        rows = [
            (name, limit_text(spec, name), *(f"{count[name]:,}" for count in counts.values()))
            for name in blocking
        ]
        print_table(["blocking constraint", "limit", *counts], rows)
    for conflict in conflicts(run):
        out.print(f"\n{'These limits conflict. ' if conflict.names[1:] else ''}{conflict.text}")
    out.print(f"\nThe nearest is design {nearest}:\n")
    _print_beside_baseline(run, nearest, design)
    _print_findings(run)
    out.print(
        f"\n{ways_forward(stored_reviews(run))}: "
        f"sizer resume {shlex.quote(str(run.folder))} --evaluations {2 * run.designs}"
    )
