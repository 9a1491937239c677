"""What the page's template shows of each run: its circuit, its spec, and what it found."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.review.review import Review
from sizer.circuit.scoring.limits import range_columns
from sizer.report.conflicts import conflicts
from sizer.report.findings import findings, obstacles, ways_forward
from sizer.report.inspection import Inspections
from sizer.report.run_set import RunSet, differences
from sizer.report.wording import at_corners, counted, limit_text, shown
from sizer.report.yield_text import sign_off_text, target_text
from sizer.run.checks import discrepancy_warning
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Netlist, Spec, format_quantity
from sizer.spice.hierarchy.model import Hierarchy
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.numbers import spice_number
from sizer.spice.netlist.reader import Reader
from sizer.technology.netlists import read_netlist
from sizer.technology.resources import NETLISTS

Rows = list[tuple[str, str]]

_MOST_REASONS = 8
_MOST_CORNER_NAMES = 40
_KINDS = (
    ("dominated", "Designs that meet the limits, but that another design beats."),
    ("infeasible", "Designs that miss a limit, or were ruled out before their last corner."),
)


def page_text(run_set: RunSet, inspections: Mapping[str, Inspections]) -> dict[str, Any]:
    runs = run_set.runs.values()
    measurements = dict.fromkeys(name for run in runs for name in run.circuit.measurements)
    shown_designs = sum(map(len, run_set.tables.values()))
    on_fronts = sum(len(run.front) for run in runs)
    sampling = (
        f"This is an even sample of {on_fronts:,} designs, with the knee and the extremes. "
        "pareto.csv and `sizer pick` have them all."
    )
    labels = " vs ".join(run_set.runs)
    circuits = ", ".join(dict.fromkeys(_circuit_name(run.spec) for run in runs))
    return {
        "title": labels if run_set.is_comparison else circuits,
        "subtitle": circuits if run_set.is_comparison else labels,
        "aim": _aim(run_set),
        "kinds": [(kind, f"{what} Of many, an even sample is shown.") for kind, what in _KINDS],
        "has_start": bool(run_set.starts),
        "sampling": sampling if shown_designs < on_fronts else "",
        "corner_note": _corner_note(run_set),
        "dies_note": _dies_note(run_set),
        "choices": {
            "objectives": list(run_set.goals),
            "measurements": [name for name in measurements if name not in run_set.goals],
            "variables": list(dict.fromkeys(name for run in runs for name in run.spec.variables)),
        },
        "runs": [_run(run_set, label, inspections[label].reviews) for label in run_set.runs],
        "score_names": run_set.score_names,
        "differences": differences(run_set.runs) if run_set.is_comparison else {},
        "scores": {label: run_set.scores(label) for label in run_set.runs if len(runs) > 1},
    }


def _corner_note(run_set: RunSet) -> str:
    circuits = [run.circuit for run in run_set.runs.values() if len(run.spec.corners) > 1]
    if not circuits:
        return ""
    note = "A limit that you set must hold at every corner. The plots show the worst corner"
    if any(circuit.spec.names_corners for circuit in circuits):
        note = (
            "A measurement counts at its objective's corners, or else wherever it is taken. "
            "A limit that you set must hold at each of those, and the plots show the worst"
        )
    ranged = [name for each in circuits for name in range_columns(each.spec, each.measurements)]
    if ranged:
        return f"{note}, but the first for {', '.join(dict.fromkeys(ranged))}, where none is worst."
    return f"{note}."


def _dies_note(run_set: RunSet) -> str:
    """How the front was tested. For a run that has no tested front, its notice says why."""
    run = run_set.first
    is_tested = run.signed_off and len(run.front)
    return sign_off_text(run) if is_tested and not run_set.is_comparison else ""


def _aim(run_set: RunSet) -> str:
    by_goal = {goal: [n for n, g in run_set.goals.items() if g == goal] for goal in ("max", "min")}
    aim = "; ".join(f"{goal}imise {', '.join(names)}" for goal, names in by_goal.items() if names)
    if run_set.is_comparison and not aim:
        return "Compared by their margins, since they have limits and no objectives."
    if run_set.is_comparison:
        return f"Compared in the objectives that they share: {aim}."
    spec = run_set.first.spec
    limits = f"; within {counted(len(spec.limits), 'limit')}" if spec.constraints else ""
    corners = f"; at the worst of {counted(len(spec.corners), 'corner')}" if spec.corners else ""
    if spec.names_corners:
        corners = f"; each at its own of {counted(len(spec.corners), 'corner')}"
    dies = f" on {target_text(spec)} of dies" if spec.yield_target else ""
    if not aim:
        return f"Meet {counted(len(spec.limits), 'limit')}{dies}{corners}."
    return f"M{aim[1:]}{limits}{dies}{corners}."


def _circuit_name(spec: Spec) -> str:
    sections = [section for section in (spec.amplifier, *spec.testbench) if section]
    netlists = (section.netlist for section in sections)
    names = dict.fromkeys(
        each.builtin or (each.path.stem if each.path else "") for each in netlists
    )
    stems = dict.fromkeys(name.removesuffix("_tb") for name in names if name)
    name = ", ".join(stems) or (spec.source.stem if spec.source else "Circuit")
    technology = next(filter(None, (section.technology for section in sections)), None)
    return f"{name} in {Path(technology).stem}" if technology else name


def subject(run_set: RunSet) -> str:
    """What the designs that are listed at first are."""
    noun = "design" if sum(map(len, run_set.tables.values())) == 1 else "designs"
    if not run_set.is_feasible:
        return f"{noun} nearest to feasible"
    if len(run_set.first.spec.objectives) <= 1:
        return f"best feasible {noun}"
    return f"{noun} on the fronts" if run_set.is_comparison else f"{noun} on the front"


def _run(run_set: RunSet, label: str, reviews: Mapping[int, Review]) -> dict[str, Any]:
    run = run_set.runs[label]
    counts = {
        "tried": run.designs,
        "feasible": run.feasible_count,
        "on the front": len(run.front),
    }
    if not run.spec.objectives and not run_set.is_comparison:
        del counts["on the front"]
    notice, advice = _notice(run, reviews)
    return {
        "label": label,
        "colour": run_set.colour(label),
        "counts": [(name, f"{count:,}") for name, count in counts.items()],
        "notice": notice,
        "advice": advice,
        "has_front": bool(len(run.front)),
        "obstacles": [] if len(run.front) else obstacles(run)[:_MOST_REASONS],
        "conflicts": [conflict.text for conflict in conflicts(run)] if not len(run.front) else [],
        "findings": findings(run, reviews),
        "mismatch": discrepancy_warning(run.discrepancies) if run.discrepancies else "",
        "schematic": schematic(run.circuit),
        "spec": _spec(run.spec),
        "facts": _facts(run),
    }


def _notice(run: StoredRun, reviews: Mapping[int, Review]) -> tuple[str, str]:
    unfinished = ""
    if not run.entry("stopped"):
        unfinished = (
            f"It had tried {run.designs:,} of {run.entry('budget'):,} designs when this was "
            "written. If it was stopped, `sizer resume` goes on."
        )
    if run.designs and not len(run.front):
        more = f"{ways_forward(reviews)} with `sizer resume`."
        tested = sign_off_text(run) if run.signed_off else ""
        return "No design is feasible", unfinished or f"{tested} {more}".strip()
    if run.spec.needs_dies and not run.signed_off:
        return "The front has not been tested on dies", sign_off_text(run)
    return ("The run is not finished" if unfinished else ""), unfinished


def _spec(spec: Spec) -> dict[str, Rows]:
    return {
        "Circuit": list(_circuit(spec)),
        "Objectives": [(name, _objective(spec, name)) for name in spec.objectives],
        "Constraints": [(name, limit_text(spec, name)) for name in spec.constraints],
        "Yield": [("target", f"{target_text(spec)} of dies")] if spec.yield_target else [],
        "Formulas": [(name, formula.text) for name, formula in spec.measurements.items()],
        "Parameters": [(name, spice_number(v)) for name, v in spec.parameters.items()],
        "Variables": [(name, _range(spec, name)) for name in spec.variables],
    }


def _objective(spec: Spec, name: str) -> str:
    objective = spec.objectives[name]
    text = f"{objective.goal}imise, on a {objective.scale} scale{at_corners(objective.corners)}"
    if objective.enough is not None:
        text += f"; {shown(spec, name, objective.enough)} is enough"
    return text


def _circuit(spec: Spec) -> Iterator[tuple[str, str]]:
    if amplifier := spec.amplifier:
        yield "amplifier", _origin(amplifier.netlist) + at_corners(amplifier.corners)
        if amplifier.technology:
            yield "technology", amplifier.technology
        yield "load", format_quantity(amplifier.load, "F")
        for name, level in (("supply", amplifier.supply), ("common mode", amplifier.common_mode)):
            if level is not None:
                yield name, format_quantity(level, "V")
    for testbench in spec.testbench:
        yield "test bench", _origin(testbench.netlist) + at_corners(testbench.corners)
    if names := [corner.name for corner in spec.corners]:
        more = ", …" if len(names) > _MOST_CORNER_NAMES else ""
        yield counted(len(names), "corner"), ", ".join(names[:_MOST_CORNER_NAMES]) + more


def _origin(netlist: Netlist) -> str:
    return netlist.builtin or (netlist.path.name if netlist.path else "given as text")


def _range(spec: Spec, name: str) -> str:
    variable = spec.variables[name]
    if variable.values:
        return ", ".join(shown(spec, name, value) for value in variable.values)
    steps = f", in steps of {shown(spec, name, variable.step)}" if variable.step else ""
    return f"{shown(spec, name, variable.min)} to {shown(spec, name, variable.max)}{steps}"


def _facts(run: StoredRun) -> dict[str, Rows]:
    search = [
        ("algorithm", run.settings.algorithm),
        ("seed", str(run.settings.seed)),
        ("designs tried", f"{run.designs:,} of a budget of {run.entry('budget'):,}"),
        ("simulations", f"{run.simulations:,}"),
    ]
    if stopped := run.entry("stopped"):
        seconds = timedelta(seconds=round(run.entry("seconds") or 0))
        search += [("stopped by", stopped), ("time", str(seconds))]
    missed = sorted(run.limits_met().items(), key=lambda item: item[1])
    return {
        "Search": search,
        "Designs that missed a limit, or gave no value for it": [
            (f"{name} {limit_text(run.spec, name)}", f"{run.designs - met:,}")
            for name, met in missed
            if met < run.designs
        ],
        "Why measurements failed": [
            (counted(count, "design"), reason)
            for reason, count in run.failures().most_common(_MOST_REASONS)
        ],
        "Versions": list(run.entry("versions").items()),
    }


def schematic(circuit: Circuit) -> str:
    """The drawing of a built-in circuit, as SVG that is safe in the page; "" for any other.

    A user's copy of a built-in netlist gets the drawing too, until its wiring is changed.
    """
    cards = circuit.benches[0].deck.cards
    names = {card.text.split()[1] for card in cards if card.keyword == ".subckt"}
    for drawing in sorted(NETLISTS.glob("*.svg")):
        if (name := drawing.stem) in names:
            built_in = read_netlist(Reader(), Netlist(builtin=name), None).cards
            if _wiring(cards, name) == _wiring(built_in, name):
                return drawing.read_text("utf-8")
    return ""


def _wiring(cards: Sequence[Card], subcircuit: str) -> dict[str, list[str]]:
    hierarchy = Hierarchy(cards)
    block = hierarchy.top.block.subcircuit(subcircuit)
    elements = hierarchy.instance_of(block).elements if block else []
    return {element.name: list(element.nodes) for element in elements}
