"""sizer's own bench around a spec's [amplifier]."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sizer.circuit.measurements.amplifier.datasheet import Datasheet
from sizer.circuit.measurements.amplifier.wiring import BenchError, bench_cards
from sizer.circuit.measurements.waveforms.lookup import Lookup
from sizer.circuit.model.bench import Bench
from sizer.circuit.read.array_names import ArrayNames
from sizer.circuit.read.corner_overrides import overruled_circuit, overruled_command
from sizer.circuit.read.deck_forms import (
    DeckForms,
    changed_cards,
    missing_definitions,
    open_hierarchy,
)
from sizer.circuit.read.library_differences import for_the_library, needs_plain, preamble
from sizer.circuit.read.process_models import (
    draws_process,
    read_models,
    settings_of,
    technology_of,
    with_abstract_transistors,
    with_statistics,
)
from sizer.circuit.read.targets import with_targets
from sizer.circuit.read.user_files import Circuitry, UserFiles
from sizer.spec import BUILTINS, Amplifier, Corner, Spec, suggest
from sizer.spice.control.confinement import Confinement
from sizer.spice.hierarchy.model import GROUND, Hierarchy
from sizer.spice.netlist.blocks import (
    Block,
    called_subcircuit,
    parse_blocks,
    split_control,
    with_depth,
)
from sizer.spice.netlist.cards import Card, fields, split_cards
from sizer.spice.netlist.deck import Deck
from sizer.spice.netlist.dialects import dialect_of, is_hspice
from sizer.spice.netlist.reader import Reader
from sizer.spice.program import program_version
from sizer.technology.netlists import folder_of, path_of, read_netlist, start_up_of

_DEFINITIONS = (".para", ".model", ".func", ".opt", ".global", ".if", ".else", ".endif")
_SIGNAL_ROLES = ("inp", "inn", "out")
_SOLVES_EACH_POINT_AFRESH = 42  # from this ngspice on, a DC sweep does in HSPICE mode
_KLU = re.compile(r"\s+klu\b", re.IGNORECASE)
_BENCH = "sizer's test bench"


def read_amplifier(spec: Spec, amplifier: Amplifier, corner: Corner, reader: Reader) -> DeckForms:
    if corner.temperature is None:  # the section's own wins over the netlist's just as well
        corner = corner.model_copy(update={"temperature": amplifier.temperature})
    technology = technology_of(amplifier)
    folder, start_up = folder_of(amplifier.netlist), start_up_of(amplifier.netlist)
    netlist = read_netlist(reader, amplifier.netlist, None if technology else corner.process)
    confinement = Confinement(folder)
    as_read = split_control(netlist.cards)[0]
    dialect = dialect_of([card.text for card in start_up.commands])
    sized, target_parameters = with_targets(spec, as_read, dialect)
    circuit = confinement.circuit(overruled_circuit(sized, corner))
    circuit, renamed = with_abstract_transistors(circuit) if technology else (circuit, {})
    arrays = ArrayNames(circuit)
    circuit, renamed = list(map(arrays.card, circuit)), arrays.after(renamed)
    own = [_if_definition(depth, card) for depth, card in with_depth(circuit)]
    added = _as_subcircuit(circuit, amplifier)
    written = Hierarchy([*own, *added])
    name = _subcircuit_name(written.top.block, amplifier)

    supply = corner.supply or amplifier.supply or (technology.supply if technology else 0.0)
    common_modes = (amplifier.common_mode, technology and technology.common_mode, supply / 2)
    common_mode = next(level for level in common_modes if isinstance(level, float))
    models = read_models(technology, corner, reader, statistics=False)
    pins = written.top.block.subcircuits[name].pins
    lines = bench_cards(name, pins, amplifier, supply, common_mode, written.global_nets - {GROUND})
    added += split_cards("\n".join([*lines, f".temp {amplifier.temperature!r}"]), _BENCH)
    added += target_parameters
    added += missing_definitions([*models.cards, *own, *added], spec)

    nominal = Circuitry(models, own, added)
    varying = with_statistics(nominal, technology, corner, reader)
    process_settings = settings_of(technology, confinement)
    overruled = {card: _without_klu(overruled_command(card, corner)) for card in start_up.commands}
    settings, options = preamble([card for card in overruled.values() if card.text], confinement)
    settings += process_settings
    deck = Deck(options + nominal.cards, (), for_the_library(settings, netlist), confinement.files)
    sweeps_afresh = is_hspice(deck.dialect) and program_version() >= _SOLVES_EACH_POINT_AFRESH
    lookup = Lookup(open_hierarchy(spec, nominal.cards), renamed)
    transistors = lookup.devices("xdut")
    sources = lookup.devices("xdut", lambda element: element.kind in "vi")
    bench = Bench(
        "amplifier",
        deck,
        replace(deck, cards=options + varying.cards),
        tuple(BUILTINS),
        Datasheet(amplifier, supply, common_mode, transistors, sources, sweeps_afresh),
        draws_process=draws_process(technology, corner),
        originals=changed_cards(as_read, sized),
    )
    files = UserFiles(folder, netlist, netlist.cards, start_up, corner, overruled, process_settings)
    reason = needs_plain(deck, netlist, dialect_of(settings))
    return DeckForms(bench, spec, files, nominal, varying, technology, reason)


def _if_definition(depth: int, card: Card) -> Card:
    """The netlist may be a whole test bench; its sources and analyses are not wanted here."""
    is_wanted = depth or card.text.startswith(_DEFINITIONS)
    return _without_klu(card) if is_wanted else card.reworded("")


def _without_klu(card: Card) -> Card:
    """That solver has no noise analysis."""
    if not card.keyword.lstrip(".").startswith("opt") or not _KLU.search(card.text):
        return card
    text = _KLU.sub("", card.text)
    return card.reworded(text if text.split()[1:] else "")


def _as_subcircuit(cards: Sequence[Card], amplifier: Amplifier) -> list[Card]:
    """A schematic's top level may be the amplifier itself. Then its nodes are the pins."""
    elements = [card for depth, card in with_depth(cards) if not depth and card.text[:1].isalpha()]
    nodes = {word for card in elements for word in fields(card.text)[0][1:]}
    if known := parse_blocks(cards).subcircuits:
        signals = {amplifier.ports.get(role, role) for role in _SIGNAL_ROLES}
        driven = {node for c in elements if c.text[0] == "v" for node in c.text.split()[1:3]}
        fits = any(signals <= set(block.pins) for block in known.values())
        if amplifier.subcircuit in known or fits or signals & driven or not signals <= nodes:
            return []
    roles = (amplifier.ports.get(role, role) for role in (*_SIGNAL_ROLES, "vdd", "vss"))
    pins = [pin for pin in (*roles, *amplifier.bias) if pin in nodes - {"0", "gnd"}]
    header = Card(f".subckt {amplifier.subcircuit or 'amplifier'} {' '.join(pins)}", _BENCH)
    return [header, *elements, Card(".ends", _BENCH)] if pins else []


def _subcircuit_name(top: Block, amplifier: Amplifier) -> str:
    """The one that the spec names, or else the only one that can be meant."""
    place = path_of(amplifier.netlist) or "the netlist"
    known = top.subcircuits
    if amplifier.subcircuit in known:
        return amplifier.subcircuit
    called = {
        called_subcircuit(card)
        for block in top.descendants()
        for card in block.body
        if card.text.startswith("x")
    }
    pins = {amplifier.ports.get(role, role) for role in _SIGNAL_ROLES}
    fitting = [name for name, block in known.items() if pins <= set(block.pins)] or list(known)
    outermost = [name for name in fitting if name not in called] or fitting
    if amplifier.subcircuit is None and len(outermost) == 1:
        return outermost[0]
    if not known:
        raise BenchError(
            f"{place}: there is no .subckt. Put the amplifier between "
            "`.subckt name inp inn out vdd vss` and `.ends`, or run the deck as a [[testbench]]."
        )
    listing = ", ".join(outermost[:12])
    if amplifier.subcircuit is None:
        raise BenchError(f"{place}: say which is the amplifier with `subcircuit`: {listing}.")
    raise BenchError(
        f"amplifier.subcircuit: {place} has no subcircuit {amplifier.subcircuit!r}. "
        f"It has {listing}.{suggest(amplifier.subcircuit, known)}"
    )
