"""Draft the bench for a user's own deck."""

from sizer.circuit.bench import RESPONSE_MEASUREMENTS, Bench
from sizer.circuit.draft import Draft, deck_of, missing_definitions
from sizer.circuit.netlist import folder_of, path_of, read_netlist, start_up_settings
from sizer.spec import Spec, Testbench
from sizer.spice.cards import Card
from sizer.spice.control import Confinement, with_implied_run
from sizer.spice.deck import Deck
from sizer.spice.errors import DeckError
from sizer.spice.reader import Reader
from sizer.spice.structure import split_control

# The parameters by which sky130 and gf180mcu turn their variation on.
_SWITCHES = ("mc_mm_switch", "mc_pr_switch", "sw_stat_global", "sw_stat_mismatch")


def draft_testbench(
    spec: Spec, testbench: Testbench, label: str, process: str | None, reader: Reader
) -> Draft:
    source = read_netlist(reader, testbench.netlist, process)
    circuit, commands = split_control(source.cards)
    confinement = Confinement(folder_of(testbench.netlist))
    cards = confinement.circuit(circuit)
    commands = confinement.commands(with_implied_run(cards, commands))
    if not any(card.text[:1].isalpha() for card in cards):
        raise DeckError(
            f"{path_of(testbench.netlist) or 'the netlist'}: there is no circuit in this deck. "
            "Its first line is the title; the elements follow."
        )
    settings = start_up_settings(testbench.netlist, confinement)
    empty = Deck((), tuple(commands), settings, confinement.files)
    added = missing_definitions(cards, spec)
    switches = [Card(f".param {switch}=1") for switch in _SWITCHES]
    bench = Bench(
        label,
        deck_of(cards, added, empty),
        deck_of(cards, added + switches, empty),
        (*RESPONSE_MEASUREMENTS * bool(testbench.output), *["power"] * bool(testbench.supply)),
        output=testbench.output,
        supplies=testbench.supply,
    )
    return Draft(bench, source, cards, spec)
