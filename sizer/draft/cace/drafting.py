"""Draft a spec, and the decks that it runs, from a CACE datasheet."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from sizer.circuit.listener import Listener
from sizer.circuit.prepare.lenient_reading import read_leniently
from sizer.circuit.prepare.simulate_once import simulate_once
from sizer.circuit.scoring.design import Design
from sizer.draft import spec_text
from sizer.draft.cace import spec_lines
from sizer.draft.cace.benches import Benches, DraftBench, Measurement
from sizer.draft.cace.data_file import with_results
from sizer.draft.cace.datasheet import DatasheetError, read_datasheet
from sizer.draft.cace.project import Project
from sizer.draft.cace.templates import PROCESS
from sizer.draft.cace.units import base_unit
from sizer.draft.drafting import keep_strongest
from sizer.draft.drawn_deck import DrawnDeck
from sizer.draft.variables import DraftVariable, drafted_variables
from sizer.spec import BUILTINS, Schematic, Spec
from sizer.spec.targets import Target
from sizer.spice.control.definitions import as_identifier, result_name
from sizer.spice.hierarchy.probed_devices import is_mos
from sizer.spice.netlist.cards import Card, identifiers
from sizer.spice.parameters.evaluator import FUNCTION_NAMES
from sizer.xschem.netlisting import path_from

_KEPT_LEVELS = "10%"  # loose, since the datasheet says what the circuit is for
_FEWEST_DIES = 20
_RESERVED = {*FUNCTION_NAMES, "design", "feasible", "yield", "pi", "sigma"}


def spec_from_datasheet(path: Path, folder: Path, listener: Listener) -> str:
    """The text of a spec that is to be saved in `folder`. Its decks are written there."""
    project = Project(path, read_datasheet(path), folder)
    try:
        return _drafted(path, project, listener)
    except BaseException:
        for written in project.written:
            written.unlink(missing_ok=True)
        raise


def _drafted(path: Path, project: Project, listener: Listener) -> str:
    listener.announce("Netlisting the design and the templates")
    runs = [each.ngspice for each in project.sheet.parameters.values() if each.ngspice]
    start_ups = list(dict.fromkeys(run.spiceinit_path for run in runs))
    schematic, cells = project.netlist_design()
    if not project.copy_start_up(next(iter(start_ups), None)):
        listener.warn(f"the decks use the .spiceinit in {project.folder}, and not CACE's.")
    found = Benches(project)
    if start_ups[1:]:
        found.notes.append("All test benches use the .spiceinit of the first parameter.")
    _name_measurements(found.benches)
    listener.announce("Simulating the circuit as it is drawn")
    decks = dict(_tried_decks(project, found))
    for bench in decks.values():
        if not _called(bench.deck) & {cell.lower() for cell in cells}:
            found.notes.append(
                f"{bench.template.name} has no instance of {project.sheet.name}, the datasheet's "
                "`name`. Only that design is sized, so check which cell the template tests."
            )
    left_out = [f"{subject}: {reason}." for subject, reason in found.left_out.items()]
    if not decks:
        raise DatasheetError("\n  ".join([f"{path}: no parameter can be carried over.", *left_out]))
    for line in left_out:
        listener.warn(f"not carried over: {line}")
    for note in dict.fromkeys(found.notes):
        listener.warn(note)
    benches = list(decks.values())
    measurements = [each for bench in benches for each in bench.measurements]
    forms = read_leniently(_spec_of(decks), everything=False).decks
    drawn_decks = [DrawnDeck(each) for each in forms]
    taken = {name for bench in benches for name in _made(bench.deck)}
    taken |= {f"{each.name}{end}" for each in measurements for end in ("", "_low", "_high")}
    variables = drafted_variables(drawn_decks, taken)
    variables = [each for each in variables if _is_in_design(each, drawn_decks, cells)]
    if not all(variable.why_not for variable in variables):
        listener.announce("Finding the sizes that matter")
        keep_strongest(_trial_text(decks, variables), variables, listener)
    if all(variable.why_not for variable in variables):
        listener.warn("the draft has no variables. Its comments say how to add them.")

    remarks = [f"Drafted by sizer from {path.name}. The ranges of the variables are guesses."]
    remarks += [*(f"Not carried over: {line}" for line in left_out), *dict.fromkeys(found.notes)]
    lines = [line for remark in remarks for line in spec_text.comment(remark)]
    lines += spec_text.schematic_lines(_schematic_table(schematic))
    for deck, bench in decks.items():
        lines += spec_text.testbench_lines({"netlist": deck.name, "corners": list(bench.blocks)})
    lines += spec_text.variable_lines(variables)
    lines += spec_lines.goal_lines(measurements)
    lines += spec_text.guard_lines(response=False, levels=_KEPT_LEVELS, rules=False)
    if free := sorted({node for bench in benches for node in _limited_nodes(bench)}):
        lines.append(f"exclude = {spec_text.toml_text(free)}  # the datasheet limits these itself")
    if any(is_mos(device.transistor) for drawn in drawn_decks for device in drawn.devices):
        lines.append(spec_text.RULES)
    return "\n".join([*lines, *spec_lines.corner_lines(benches), spec_text.OPTIMIZER])


def _trial_text(decks: Mapping[Path, DraftBench], variables: Sequence[DraftVariable]) -> str:
    """A spec of the typical conditions, in which each result should stay at its present value."""
    lines = [line for deck in decks for line in spec_text.testbench_lines({"netlist": str(deck)})]
    lines += [*spec_text.variable_lines(variables), "[constraints]"]
    measurements = [each for bench in decks.values() for each in bench.measurements]
    for each in [each for each in measurements if each.limits] or measurements:
        if each.present is not None:
            lines.append(f"{each.in_deck} = {{ min = {each.present} }}")
    return "\n".join(lines)


def _spec_of(decks: Collection[Path], tables: Mapping[str, object] = {}) -> Spec:
    benches = [{"netlist": {"path": deck}} for deck in decks]
    return Spec.from_dict({"testbench": benches, **tables})


def _schematic_table(schematic: Schematic) -> dict[str, object]:
    paths = {key: getattr(schematic, key) for key in ("path", "netlist", "xschemrc")}
    folder = schematic.netlist.parent
    return {key: path_from(folder, path) for key, path in paths.items()} | {"subcircuit": True}


def _made(deck: str) -> list[str]:
    """The name that each `let` and `meas` of a deck gives a value."""
    return [name for line in deck.split("\n") if (name := result_name(Card(line.strip())))]


def _called(deck: str) -> set[str]:
    """The words of a deck's subcircuit calls, among them the name of each cell."""
    return {word for line in re.findall(r"(?m)^\s*x.*", deck.lower()) for word in line.split()}


def _name_measurements(benches: Sequence[DraftBench]) -> None:
    """Each keeps its name, unless an earlier one has it: by a formula, if a deck uses it too."""
    taken = set(_RESERVED)
    for bench in benches:
        elsewhere = {name for other in benches if other is not bench for name in _made(other.deck)}
        words = identifiers(re.sub(r"(?m)^\*.*", "", bench.deck.lower()))
        for each in bench.measurements:
            while each.name in taken:
                each.name = as_identifier(f"{each.parameter}_{each.name}".lower())
            taken.add(each.name)
            is_own = {text.lower() for text in each.expressions.values()} == {each.name}
            if is_own and each.name not in elsewhere and _made(bench.deck).count(each.name) == 1:
                each.expressions = {}
            is_free = not each.expressions or each.name not in words | elsewhere
            each.in_deck = each.name if is_free else f"result_{each.name}"


def _tried_decks(project: Project, found: Benches) -> Iterator[tuple[Path, DraftBench]]:
    """Write and simulate each deck. What it does not measure is left out."""
    for bench in (bench for bench in found.benches if bench.measurements):
        text = with_results(bench.deck, {m.in_deck: m.expressions for m in bench.measurements})
        title = f"* Made by sizer from CACE's template {bench.template.name}\n* "
        stem = as_identifier(bench.parameters[0].lower())
        deck = project.write(stem, ".spice", (title + text).encode(errors="surrogateescape"))
        measurements, bench.measurements, kept = bench.measurements, [], []
        with found.leaving_out(*bench.parameters):
            design = _simulated(_spec_of([deck]))
            for each in measurements:
                subject = f"{each.name} of {each.parameter}"
                if each.in_deck not in design.measurements:
                    found.left_out[subject] = "its template gives several numbers for it, not one"
                    continue
                if (usual := BUILTINS.get(each.name)) and usual.unit != base_unit(each.unit):
                    found.notes.append(
                        f"sizer labels any {each.name} with {usual.unit}. The numbers of {subject} "
                        f"are the template's own, in {base_unit(each.unit) or 'base units'}."
                    )
                each.present = design.measurements[each.in_deck]
                if each.present is None:
                    reason = design.failures.get(each.in_deck)
                    found.notes.append(f"{subject} fails with the present sizes: {reason}")
                kept.append(each)
            for each in _without_spread(deck, bench, kept):
                each.dies = 1
                found.notes.append(
                    f"Nothing varies {each.name} from die to die, so its limits have no margin."
                )
            bench.measurements = kept
        if bench.measurements:
            yield deck, bench
        else:
            deck.unlink()


def _without_spread(deck: Path, bench: DraftBench, kept: list[Measurement]) -> list[Measurement]:
    """The results of a Monte Carlo run that are the same on some dies."""
    drawn = {f"spread_of_{m.name}": m for m in kept if m.dies > 1 and m.limits}
    if not drawn:
        return []
    process = next(iter(bench.blocks.values()))[0].get(PROCESS)
    tables = {
        "measurements": {name: f"sigma({each.in_deck})" for name, each in drawn.items()},
        "corners": [{"process": process}] if process else [],
        "yield": {"dies": _FEWEST_DIES},
    }
    spreads = _simulated(_spec_of([deck], tables)).measurements
    return [each for name, each in drawn.items() if spreads[name] == 0]


def _simulated(spec: Spec) -> Design:
    return simulate_once(spec, {}, listener=Listener(warn=lambda _: None))[1]


def _limited_nodes(bench: DraftBench) -> set[str]:
    """The nodes from which a limited voltage is worked out, through any `let` and `meas`."""
    voltages = [m for m in bench.measurements if m.limits and base_unit(m.unit) in ("V", "")]
    texts = {t.lower() for m in voltages for t in m.expressions.values() or [m.in_deck]}
    lines = {line.strip() for line in bench.deck.lower().split("\n")}
    while True:
        words = identifiers(" ".join(texts).replace(".", " "))
        if not (used := {line for line in lines - texts if result_name(Card(line)) in words}):
            pairs = re.findall(r"\bv\(([^()]+)\)", " ".join(texts))
            return {node.strip() for pair in pairs for node in pair.split(",")}
        texts |= used


def _is_in_design(variable: DraftVariable, decks: Sequence[DrawnDeck], cells: set[str]) -> bool:
    """A template's own sources and loads are conditions of the datasheet, and are not sized."""
    outside = [d for drawn in decks for d in drawn.devices if d.block.name not in cells]
    inside = [d for drawn in decks for d in drawn.devices if d.block.name in cells]
    if not variable.sets:
        blocks = [block for drawn in decks for block in drawn.defining.get(variable.name, [])]
        return bool(blocks) and all(block.name in cells for block in blocks)
    names = {f"{d.block.name}/{d.name}" for d in inside}
    names |= {d.name for d in inside} - {d.name for d in outside}
    return all(
        target.removesuffix(f".{Target.read(target).parameter}") in names
        for target in variable.sets
    )
