"""The bench for a user's own deck."""

from sizer.circuit.library.netlists import folder_of, path_of, read_netlist, start_up_settings
from sizer.circuit.model.bench import RESPONSE_MEASUREMENTS, Bench
from sizer.circuit.read.deck_forms import DeckForms, changed_cards, deck_of, missing_definitions
from sizer.circuit.read.mismatch_switches import switched_on
from sizer.circuit.read.targets import with_targets
from sizer.spec import Netlist, Spec, Testbench
from sizer.spice.control.analyses import serving_measure_cards, with_implied_run
from sizer.spice.control.confinement import Confinement
from sizer.spice.control.sourced_files import has_elements, with_scripts
from sizer.spice.errors import DeckError
from sizer.spice.netlist.deck import Deck
from sizer.spice.netlist.reader import Reader


def read_testbench(
    spec: Spec, testbench: Testbench, label: str, process: str | None, reader: Reader
) -> DeckForms:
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
    sized, target_parameters = with_targets(spec, circuit)
    cards = confinement.circuit(sized)
    commands = confinement.commands(with_implied_run(cards, commands))
    added, commands = serving_measure_cards(cards, commands)
    settings = start_up_settings(testbench.netlist, confinement)
    settings += tuple(card.text for card in own_settings)
    empty = Deck((), tuple(commands), settings, confinement.files)
    added += target_parameters
    added += missing_definitions([*cards, *added], spec)
    bench = Bench(
        label,
        deck_of(cards, added, empty),
        deck_of(switched_on(cards, process), added, empty),
        _builtins(testbench),
        output=testbench.output,
        input=testbench.input,
        supplies=testbench.supply,
        originals=changed_cards(circuit, sized),
    )
    return DeckForms(bench, source, cards, spec)


def _builtins(testbench: Testbench) -> tuple[str, ...]:
    names: list[str] = []
    if testbench.output:
        names += RESPONSE_MEASUREMENTS
    if testbench.supply:
        names.append("power")
    return tuple(names)
