"""Draft the bench for a user's own deck."""

from sizer.circuit.bench import RESPONSE_MEASUREMENTS, Bench
from sizer.circuit.draft import Draft, deck_of, missing_definitions
from sizer.circuit.netlist import folder_of, path_of, read_netlist, start_up_settings
from sizer.circuit.variation import switched_on
from sizer.spec import Netlist, Spec, Testbench
from sizer.spice.analyses import serving_measure_cards, with_implied_run
from sizer.spice.control import Confinement
from sizer.spice.deck import Deck
from sizer.spice.errors import DeckError
from sizer.spice.reader import Reader
from sizer.spice.scripts import has_elements, with_scripts


def draft_testbench(
    spec: Spec, testbench: Testbench, label: str, process: str | None, reader: Reader
) -> Draft:
    folder = folder_of(testbench.netlist)
    source, circuit, commands, own_settings = with_scripts(
        read_netlist(reader, testbench.netlist, process),
        folder,
        lambda path: read_netlist(reader, Netlist(path=path), process, folder),
    )
    if not has_elements(circuit):
        raise DeckError(
            f"{path_of(testbench.netlist) or 'the netlist'}: there is no circuit in this deck. "
            "Its first line is the title; the elements follow."
        )
    confinement = Confinement(folder)
    cards = confinement.circuit(circuit)
    commands = confinement.commands(with_implied_run(cards, commands))
    added, commands = serving_measure_cards(cards, commands)
    settings = start_up_settings(testbench.netlist, confinement)
    settings += tuple(card.text for card in own_settings)
    empty = Deck((), tuple(commands), settings, confinement.files)
    added += missing_definitions(cards, spec)
    bench = Bench(
        label,
        deck_of(cards, added, empty),
        deck_of(switched_on(cards, process), added, empty),
        (*RESPONSE_MEASUREMENTS * bool(testbench.output), *["power"] * bool(testbench.supply)),
        output=testbench.output,
        input=testbench.input,
        supplies=testbench.supply,
    )
    return Draft(bench, source, cards, spec)
