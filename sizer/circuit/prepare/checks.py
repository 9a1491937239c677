"""Check a spec against its decks. Each check yields messages for the user."""

import re
from collections.abc import Iterator, Sequence

from sizer.circuit.evaluate.output_probes import has_ac_analysis, tapped_lets, tapped_nodes
from sizer.circuit.model.bench import RESPONSE_MEASUREMENTS, TRANSISTOR_MEASUREMENTS
from sizer.circuit.model.spec_queries import formula_names, set_names
from sizer.circuit.prepare.result_names import Naming
from sizer.circuit.read.deck_forms import DeckForms
from sizer.spec import BUILTINS, Spec, suggest
from sizer.spice.control.confinement import data_files
from sizer.spice.control.definitions import SHOWN
from sizer.spice.hierarchy.model import GROUND_NAMES
from sizer.spice.parameters.evaluator import FUNCTION_NAMES

_RESERVED_BY_NGSPICE = FUNCTION_NAMES | {"temper", "time", "hertz"}
_AC_MAGNITUDE = re.compile(
    r"^(?:\S+ ){3}(?:.*? )?ac(?:mag)?\b[ =(]*(\{[^}]*\}|'[^']*'|[-+.\d][\w.+-]*)?"
)


def one_per_bench(all_forms: Sequence[DeckForms]) -> list[DeckForms]:
    """Each bench at one process only, for the checks that are the same at every corner."""
    return list({forms.bench.label: forms for forms in all_forms}.values())


def unknown_parameters(spec: Spec, all_forms: Sequence[DeckForms]) -> Iterator[str]:
    """The names that the spec sets, and that cannot be given a value."""
    for name in set_names(spec):
        if problem := not_a_parameter(spec, all_forms, name):
            yield f"{_key_of(spec, name)}: {problem}"


def not_a_parameter(spec: Spec, all_forms: Sequence[DeckForms], name: str) -> str:
    """Why a name cannot be given a value; '' if it can."""
    if any(name in forms.parameters for forms in all_forms):
        return _collision(name) if name in _RESERVED_BY_NGSPICE else ""
    if name in formula_names(spec):
        return ""
    # A foundry's thousands of parameters would only mislead as suggestions.
    known = {n for forms in all_forms for n in forms.parameters.names if "__" not in n}
    hint = suggest(name, sorted(known)) or f" Add `.param {name}=...` to the netlist, and use it."
    return f'"{name}" is not a parameter of the netlist.{hint}'


def colliding_parameters(spec: Spec, all_forms: Sequence[DeckForms]) -> Iterator[str]:
    """The deck's parameters, other than the spec's, that are named like an ngspice function.

    ngspice fails only if an expression uses one.
    """
    names = {name for forms in all_forms for name in forms.parameters.names}
    for name in sorted(names & FUNCTION_NAMES - set(set_names(spec))):
        yield f".param {name}: {_collision(name)}"


def missing_nodes_and_sources(all_forms: Sequence[DeckForms]) -> Iterator[str]:
    """The nodes, supplies and AC analyses that a [[testbench]] needs, and its deck lacks."""
    for forms in one_per_bench(all_forms):
        bench = forms.pruned
        if not (bench.output or bench.supplies):
            continue
        words = {*forms.hierarchy.nets, *GROUND_NAMES, *tapped_lets(bench)}
        sources = [each.spice_name for each in forms.hierarchy.elements if each.kind in "vi"]
        if bench.output and not has_ac_analysis(bench):
            yield f"testbench.output: {bench.label} runs no AC analysis. Add one to the deck."
        for key, nodes in tapped_nodes(bench).items():
            for node in nodes:
                if node not in words:
                    hint = suggest(node, sorted(words))
                    yield f"testbench.{key}: {bench.label} has no node {node!r}.{hint}"
        for source in bench.supplies:
            if source not in sources:
                yield (
                    f"testbench.supply: {bench.label} has no source {source!r}. "
                    f"It has {', '.join(sources[:12]) or 'none'}."
                )


def missing_data(all_forms: Sequence[DeckForms]) -> Iterator[str]:
    """Data files that are missing. ngspice would go on, and measure whatever is in its memory."""
    for deck in (forms.pruned.deck for forms in all_forms):
        may_write_it = any(card.keyword == "shell" for card in deck.commands)
        for card in () if may_write_it else deck.cards:
            for name in data_files(card):
                if name.removeprefix("./") not in deck.files:
                    yield f"{card.place}: cannot find the data file {name}. Correct the path."


def odd_stimuli(all_forms: Sequence[DeckForms]) -> Iterator[str]:
    """AC sources of a magnitude other than 1, which scale the gain unless `input` is given."""
    for forms in one_per_bench(all_forms):
        bench = forms.pruned
        sources = (card.text for card in bench.deck.cards if card.text.startswith(("v", "i")))
        texts = [match[1] or "1" for match in map(_AC_MAGNITUDE.search, sources) if match]
        values = forms.parameters.values(texts, forms.spec.parameters)
        sizes = {abs(values.get(text, 1)) for text in texts} - {0}
        is_altered = any(card.keyword == "alter" for card in bench.deck.commands)
        if bench.output and not (
            bench.input or is_altered or tapped_lets(bench) or sizes & {1, 0.5}
        ):
            fix = 'Give the input source `ac 1`, or name the input node: input = "vin".'
            yield (
                f"testbench.output: no source of {bench.label} has an AC magnitude of 1, so gain "
                f"and gbw are off by that factor. {fix}"
            )


def missing_measurements(
    spec: Spec, all_forms: Sequence[DeckForms], naming: Naming
) -> Iterator[str]:
    """The names that objectives, constraints and formulas read, and that nothing measures."""
    readers = {f"objectives.{name}": {name} for name in spec.objectives}
    readers |= {f"constraints.{name}": {name} for name in spec.constraints}
    given, measured = set(set_names(spec)), set(naming.measurements)
    readers |= {
        f"measurements.{name}": {
            read
            for read in formula.names - given
            if not any(read in forms.parameters for forms in all_forms)
        }
        for name, formula in spec.measurements.items()
    }
    for key, names in readers.items():
        for name in sorted(names - measured):
            yield f"{key}: {_why_missing(spec, name, naming)}"


def misread_percentages(spec: Spec, naming: Naming) -> Iterator[str]:
    """THDs with the unit %: in a spec 3% is 0.03, while ngspice gives a THD of 3% as 3."""
    names = (pair for bench in naming.benches for pair in bench.names.items())
    for name in dict.fromkeys(name for own, name in names if own.startswith(f"{SHOWN}thd")):
        if spec.unit_of(name) == "%":
            yield f"{name}: ngspice gives it in per cent already. For 3%, write 3, with no unit."


def _key_of(spec: Spec, name: str) -> str:
    if name in spec.variables:
        return f"variables.{name}"
    return f"parameters.{name}" if name in spec.parameters else f"corners.parameters.{name}"


def _collision(name: str) -> str:
    return (
        f'"{name}" is also an ngspice function, so expressions cannot use it. '
        f'Rename it in the netlist, to "{name[0]}_{name[1:]}" for example.'
    )


def _why_missing(spec: Spec, name: str, naming: Naming) -> str:
    if name in naming.ambiguous:
        return f'several decks measure "{name}". Write {" or ".join(naming.ambiguous[name])}.'
    if any(name in bench.waveforms for bench in naming.benches):
        return f'"{name}" is a waveform, not one number. Measure it in [testbench.measure].'
    known = [*naming.measurements, *(BUILTINS if spec.amplifier else ())]
    fix = suggest(name, known)
    if name in RESPONSE_MEASUREMENTS:
        fix = ' For the built-in one, name the node in [[testbench]]: output = "vout".' + fix
    elif name == "power":
        fix = ' For the built-in one, name the source in [[testbench]]: supply = "vdd".' + fix
    elif name in TRANSISTOR_MEASUREMENTS:
        fix = " The built-in one needs MOS transistors in the deck." + fix
    elif name.startswith("loop_"):
        fix = ' For a loop, name its probe in [[testbench]]: loop = "vprobe".' + fix
    elif name in BUILTINS:
        fix = " The built-in one needs an [amplifier]." + fix
    listing = f" There are: {', '.join(list(dict.fromkeys(known))[:40]) or 'none'}."
    return f'no deck measures "{name}".{fix or listing}'
