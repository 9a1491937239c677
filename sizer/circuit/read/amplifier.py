"""sizer's own bench around a spec's [amplifier]."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from sizer.circuit.amplifier.datasheet import Datasheet
from sizer.circuit.amplifier.wiring import BenchError, bench_cards
from sizer.circuit.library.netlists import folder_of, path_of, read_netlist, start_up_settings
from sizer.circuit.library.technology import Technology, load_technology
from sizer.circuit.model.bench import Bench
from sizer.circuit.read.deck_forms import DeckForms, changed_cards, deck_of, missing_definitions
from sizer.circuit.read.mismatch_switches import switched_on, unseeded
from sizer.circuit.read.targets import with_targets
from sizer.spec import BUILTINS, Amplifier, Corner, Spec, suggest
from sizer.spice.control.confinement import Confinement
from sizer.spice.netlist.blocks import (
    Block,
    called_subcircuit,
    defined_name,
    parse_blocks,
    split_control,
    with_depth,
)
from sizer.spice.netlist.cards import Card, fields, split_cards
from sizer.spice.netlist.deck import Deck
from sizer.spice.netlist.devices import Device, devices
from sizer.spice.netlist.reader import Reader, Source
from sizer.spice.render.template import without_temperature

ABSTRACT_TRANSISTORS = ("nmos", "pmos")
_DEFINITIONS = (".para", ".model", ".func", ".opt", ".global", ".if", ".else", ".endif")
_SIGNAL_ROLES = ("inp", "inn", "out")
_BENCH = "sizer's test bench"


def technology_of(amplifier: Amplifier) -> Technology | None:
    return load_technology(amplifier.technology, Path.cwd()) if amplifier.technology else None


def read_amplifier(spec: Spec, amplifier: Amplifier, corner: Corner, reader: Reader) -> DeckForms:
    technology = technology_of(amplifier)
    netlist = read_netlist(reader, amplifier.netlist, None if technology else corner.process)
    confinement = Confinement(folder_of(amplifier.netlist))
    as_read = split_control(netlist.cards)[0]
    sized, target_parameters = with_targets(spec, as_read)
    circuit = confinement.circuit(sized)
    renamed: set[str] = set()
    if technology:
        circuit, renamed = _with_wrapped_transistors(list(_without_own_wrappers(circuit)))
    own = [_if_definition(depth, card) for depth, card in with_depth(circuit)]
    added = _as_subcircuit(circuit, amplifier)
    name = _subcircuit_name(parse_blocks([*own, *added]), amplifier)

    supply = corner.supply or amplifier.supply or (technology.supply if technology else 0.0)
    common_modes = (amplifier.common_mode, technology and technology.common_mode, supply / 2)
    common_mode = next(level for level in common_modes if isinstance(level, float))
    models = _models(technology, corner, reader, statistics=False)
    cards = [*models.cards, *own]
    block = parse_blocks([*cards, *added]).subcircuits[name]
    global_nodes = {node for c in own if c.keyword == ".global" for node in c.text.split()[1:]}
    lines = bench_cards(name, block.pins, amplifier, supply, common_mode, global_nodes)
    added += split_cards("\n".join([*lines, f".temp {amplifier.temperature!r}"]), _BENCH)
    added += target_parameters
    added += missing_definitions([*cards, *added], spec)

    settings = start_up_settings(amplifier.netlist, confinement)
    empty = Deck(
        (), (), (*settings, *(technology.settings if technology else ())), confinement.files
    )
    if technology:
        varying = [*_models(technology, corner, reader, statistics=True).cards, *unseeded(own)]
        process = corner.process or technology.default_corner
        draws_process = process in technology.statistics.sections
    else:
        varying, draws_process = switched_on(own, corner.process), None
    transistors = [_as_written(device, renamed) for device in devices(block, "xdut", "m")]
    sources = devices(block, "xdut", "vi")
    datasheet = Datasheet(amplifier, supply, common_mode, tuple(transistors), tuple(sources))
    decks = deck_of(cards, added, empty), deck_of(varying, added, empty)
    source = models + netlist
    source.sections = netlist.sections
    source.section_chosen = netlist.section_chosen or technology is not None
    bench = Bench(
        "amplifier",
        *decks,
        tuple(BUILTINS),
        datasheet,
        draws_process=draws_process,
        originals=changed_cards(as_read, sized),
    )
    return DeckForms(bench, source, cards, spec)


def _models(
    technology: Technology | None, corner: Corner, reader: Reader, *, statistics: bool
) -> Source:
    if technology is None:
        return Source()
    text = technology.cards(corner.process or technology.default_corner, statistics=statistics)
    return reader.read_text(text, f"technology {technology.name}", technology.folder, titled=False)


def _if_definition(depth: int, card: Card) -> Card:
    """The netlist may be a whole test bench; its sources and analyses are not wanted here."""
    is_wanted = depth or card.text.startswith(_DEFINITIONS)
    return without_temperature(card) if is_wanted else card.reworded("")


def _without_own_wrappers(cards: Sequence[Card]) -> Iterator[Card]:
    """An exported subcircuit brings `nmos` and `pmos` along. The technology's replace them."""
    is_wrapper = False
    for depth, card in with_depth(cards):
        if depth == 1 and card.keyword == ".subckt":
            is_wrapper = defined_name(card) in ABSTRACT_TRANSISTORS
        yield card.reworded("") if depth and is_wrapper else card


def _with_wrapped_transistors(cards: Sequence[Card]) -> tuple[list[Card], set[str]]:
    """M cards of the models `nmos` and `pmos`, as instances of the technology's subcircuits."""
    abstract = set(ABSTRACT_TRANSISTORS) - {
        name for block in parse_blocks(cards).descendants() for name in block.models
    }
    wrapped = [
        card.reworded(f"x{card.text}")
        if card.text.startswith("m") and fields(card.text)[0][-1] in abstract
        else card
        for card in cards
    ]
    return wrapped, {new.keyword for new, old in zip(wrapped, cards, strict=True) if new != old}


def _as_written(device: Device, renamed: set[str]) -> Device:
    around, dot, name = device.label.rpartition(".")
    return Device(device.path, around + dot + name[1:]) if name in renamed else device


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
