"""The bench for a user's own deck."""

from dataclasses import replace

from sizer.circuit.model.bench import Bench
from sizer.circuit.read.array_names import ArrayNames
from sizer.circuit.read.corner_overrides import (
    overruled_circuit,
    overruled_command,
    overruled_commands,
)
from sizer.circuit.read.deck_forms import DeckForms, changed_cards, missing_definitions
from sizer.circuit.read.library_differences import for_the_library, needs_plain, preamble
from sizer.circuit.read.probes import read_probes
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
from sizer.spec import Corner, Netlist, Spec, Testbench
from sizer.spice.control.analyses import four_commands, serving_measure_cards, with_implied_run
from sizer.spice.control.confinement import Confinement
from sizer.spice.control.sourced_files import WholeDeck, has_elements, with_scripts
from sizer.spice.errors import DeckError
from sizer.spice.netlist.deck import Deck
from sizer.spice.netlist.dialects import dialect_of
from sizer.spice.netlist.reader import Reader
from sizer.spice.statistics.scripts import ScriptDraws
from sizer.technology.netlists import folder_of, path_of, read_netlist, start_up_of


def read_testbench(
    spec: Spec, testbench: Testbench, label: str, corner: Corner, reader: Reader
) -> DeckForms:
    technology = technology_of(testbench)
    folder, start_up = folder_of(testbench.netlist), start_up_of(testbench.netlist)
    written = _read(testbench.netlist, None if technology else corner.process, reader)
    confinement = Confinement(folder)
    dialect = dialect_of([card.text for card in (*start_up.commands, *written.settings)])
    sized, target_parameters = with_targets(spec, written.circuit, dialect)
    own = confinement.circuit(overruled_circuit(sized, corner))
    own, renamed = with_abstract_transistors(own) if technology else (own, {})
    arrays = ArrayNames(own)
    own, renamed = list(map(arrays.card, own)), arrays.after(renamed)
    drawn = ScriptDraws(written.commands)
    commands = [arrays.card(drawn.card(c)) for c in overruled_commands(written.commands, corner)]
    commands = with_implied_run(own, commands)
    added, commands = serving_measure_cards(own, confinement.commands(commands))
    commands += four_commands(own)
    models = read_models(technology, corner, reader, statistics=False)
    added += [*target_parameters, *drawn.cards]
    cards = Circuitry(models, own, added).cards
    probed = read_probes(spec, testbench, cards, commands, renamed)
    added += probed.cards
    added += missing_definitions([*models.cards, *own, *added], spec)

    nominal = Circuitry(models, own, added)
    varying = with_statistics(nominal, technology, corner, reader)
    process_settings = settings_of(technology, confinement)
    settings, options = preamble(overruled_commands(start_up.commands, corner), confinement)
    settings += (*process_settings, *(card.text for card in written.settings))
    deck = Deck(
        options + nominal.cards,
        tuple(commands),
        for_the_library(settings, written.source),
        confinement.files,
    )
    bench = Bench(
        label,
        deck,
        replace(deck, cards=options + varying.cards),
        probed.builtins,
        output=probed.output,
        input=probed.input,
        supplies=probed.supplies,
        draws_process=draws_process(technology, corner),
        originals=changed_cards(written.circuit, sized),
        probes=probed.probes,
    )
    others = [source for _, source in written.others]
    files = UserFiles(
        folder,
        written.source,
        written.circuit,
        start_up,
        corner,
        {
            card: arrays.card(drawn.card(overruled_command(card, corner)))
            for card in (*start_up.commands, *written.written)
        },
        process_settings,
        written.written,
        others,
    )
    reason = needs_plain(
        deck, written.source, dialect_of(settings), [card for card, _ in written.others]
    )
    return DeckForms(bench, spec, files, nominal, varying, technology, reason)


def _read(netlist: Netlist, process: str | None, reader: Reader) -> WholeDeck:
    folder = folder_of(netlist)
    written = with_scripts(
        read_netlist(reader, netlist, process),
        folder,
        lambda path: read_netlist(reader, Netlist(path=path), process, folder),
    )
    if not has_elements(written.circuit):
        raise DeckError(
            f"{path_of(netlist) or 'the netlist'}: there is no circuit in this deck. "
            "Its first line is the title; the elements follow."
        )
    return written
