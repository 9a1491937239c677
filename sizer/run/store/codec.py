"""A circuit as a run stores it: compressed JSON, with every key written out.

The keys are the file format, so they stay as they are when a class or a field is renamed. Those
that are read with a default came with a later format than the first.
"""

import base64
import json
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from sizer.circuit.measurements.amplifier.datasheet import Datasheet
from sizer.circuit.model.behaviour import Behaviour, Levels, Response, Watch
from sizer.circuit.model.bench import Bench, Procedure
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.probes import Capture, Insertion, Loop, Probes, Ruled
from sizer.circuit.model.rulebook import Rule, Rulebook
from sizer.spec import Spec
from sizer.spice.hierarchy.probed_devices import ProbedDevice
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.deck import Deck, Draw, Edit, Original

Json = dict[str, Any]


class _Numbers:
    """Decks share most of their cards and files, so each is listed once, and numbered."""

    def __init__(self) -> None:
        self.cards: dict[Card, int] = {}
        self.files: dict[bytes, int] = {}


class _Listed(NamedTuple):
    cards: list[Card]
    files: list[bytes]


def to_bytes(circuit: Circuit) -> bytes:
    """All but the spec."""
    numbers = _Numbers()
    stored = {
        "benches": [_store_bench(bench, numbers) for bench in circuit.benches],
        "plan": circuit.plan,
        "measurements": circuit.measurements,
        "margins": circuit.margins,
        "defaults": circuit.defaults,
        "timeout": circuit.timeout,
        "fresh": circuit.fresh,
        "ngspice": circuit.ngspice,
        "inputs": circuit.inputs,
        "cards": [_store_card(card) for card in numbers.cards],
        "files": [base64.b64encode(data).decode() for data in numbers.files],
    }
    if circuit.rulebook:
        stored["rules"] = _store_rulebook(circuit.rulebook)
    return zlib.compress(json.dumps(stored).encode())


def from_bytes(spec: Spec, data: bytes) -> Circuit:
    stored = json.loads(zlib.decompress(data))
    listed = _Listed(
        [_read_card(card) for card in stored["cards"]],
        [base64.b64decode(data) for data in stored.get("files", ())],
    )
    return Circuit(
        spec=spec,
        benches=tuple(_read_bench(spec, bench, listed) for bench in stored["benches"]),
        plan=tuple(tuple(benches) for benches in stored["plan"]),
        measurements=tuple(stored["measurements"]),
        margins=tuple(stored["margins"]),
        defaults=stored["defaults"],
        timeout=stored["timeout"],
        fresh=stored["fresh"],
        ngspice=stored["ngspice"],
        inputs=tuple(stored.get("inputs", ())),
        rulebook=_read_rulebook(stored["rules"]) if "rules" in stored else None,
    )


def _store_rulebook(book: Rulebook) -> Json:
    return {
        "roles": [[bench, transistor, role] for (bench, transistor), role in book.roles.items()],
        "rules": [[r.transistor, r.kind, r.bench, r.asked, r.limits] for r in book.rules],
        "doubt": book.doubt,
        "names": book.names,
    }


def _read_rulebook(stored: Json) -> Rulebook:
    return Rulebook(
        roles={(bench, transistor): role for bench, transistor, role in stored["roles"]},
        rules=tuple(
            Rule(transistor, kind, bench, asked, tuple(limits))
            for transistor, kind, bench, asked, limits in stored["rules"]
        ),
        doubt=stored["doubt"],
        names=stored["names"],
    )


def _store_ruled(ruled: Sequence[Ruled]) -> list[list[Any]]:
    return [[kind, _store_devices([device])] for kind, device in ruled]


def _read_ruled(stored: list[list[Any]]) -> tuple[Ruled, ...]:
    return tuple(Ruled(kind, _read_devices(device)[0]) for kind, device in stored)


def _store_bench(bench: Bench, numbers: _Numbers) -> Json:
    return {
        "label": bench.label,
        "deck": _store_deck(bench.deck, numbers),
        "statistics": _store_deck(bench.statistics, numbers),
        "builtins": bench.builtins,
        "follower": _store_datasheet(bench.procedure) if bench.procedure else None,
        "output": bench.output,
        "input": bench.input,
        "supplies": bench.supplies,
        "waveforms": bench.waveforms,
        "names": bench.names,
        "draws_process": bench.draws_process,
        "originals": [_store_card(card) for card in bench.originals],
        "probes": _store_probes(bench.probes),
        "watch": _store_watch(bench.watch) if bench.watch else None,
        "own": {corner: _store_behaviour(own) for corner, own in bench.own.items()},
    }


def _read_bench(spec: Spec, stored: Json, listed: _Listed) -> Bench:
    return Bench(
        label=stored["label"],
        deck=_read_deck(stored["deck"], listed),
        statistics=_read_deck(stored["statistics"], listed),
        builtins=tuple(stored["builtins"]),
        procedure=_read_datasheet(spec, stored["follower"]) if stored["follower"] else None,
        output=stored["output"],
        input=stored["input"],
        supplies=tuple(stored["supplies"]),
        waveforms=tuple(stored["waveforms"]),
        names=stored["names"],
        draws_process=stored["draws_process"],
        originals=tuple(_read_card(card) for card in stored.get("originals", ())),
        probes=_read_probes(stored["probes"]) if "probes" in stored else Probes(),
        watch=Watch(*map(tuple, stored["watch"])) if stored.get("watch") else None,
        own={corner: _read_behaviour(own) for corner, own in stored.get("own", {}).items()},
    )


def _store_watch(watch: Watch) -> list[Any]:
    return [watch.ports, watch.logic, watch.outputs, watch.rails, watch.stimuli]


def _store_behaviour(own: Behaviour) -> Json:
    return {
        "supply": own.supply,
        "levels": [
            [e.node, e.analysis, e.kind, e.places, e.volts, e.scales, e.inputs] for e in own.levels
        ],
        "responses": [
            [e.node, e.analysis, e.frequencies, e.decibels, e.lowest] for e in own.responses
        ],
    }


def _read_behaviour(stored: Json) -> Behaviour:
    return Behaviour(
        supply=stored["supply"],
        levels=[Levels(*levels) for levels in stored["levels"]],
        responses=[Response(*response) for response in stored["responses"]],
    )


def _store_probes(probes: Probes) -> Json:
    return {
        "insertions": [[i.file, i.line, i.occurrence, i.lines] for i in probes.insertions],
        "captures": [[c.vector, c.label, c.analysis] for c in probes.captures],
        "reasons": probes.reasons,
        "units": probes.units,
        "loops": [[loop.name, loop.source, loop.plus, loop.minus] for loop in probes.loops],
        "transistors": _store_devices(probes.transistors),
        "saturated": _store_devices(probes.saturated),
        "ruled": _store_ruled(probes.ruled),
    }


def _read_probes(stored: Json) -> Probes:
    return Probes(
        insertions=tuple(
            Insertion(file, line, occurrence, tuple(lines))
            for file, line, occurrence, lines in stored["insertions"]
        ),
        captures=tuple(Capture(*capture) for capture in stored["captures"]),
        reasons={name: tuple(reasons) for name, reasons in stored["reasons"].items()},
        units=stored["units"],
        loops=tuple(Loop(*loop) for loop in stored["loops"]),
        transistors=_read_devices(stored["transistors"]),
        saturated=_read_devices(stored["saturated"]),
        ruled=_read_ruled(stored.get("ruled", [])),
    )


def _store_datasheet(datasheet: Procedure) -> list[Any]:
    assert isinstance(datasheet, Datasheet)
    return [
        datasheet.supply,
        datasheet.common_mode,
        _store_devices(datasheet.transistors),
        _store_devices(datasheet.sources),
        datasheet.sweeps_afresh,
        _store_ruled(datasheet.ruled),
    ]


def _read_datasheet(spec: Spec, stored: list[Any]) -> Datasheet:
    assert spec.amplifier is not None
    supply, common_mode, transistors, sources, *later = stored
    return Datasheet(
        amplifier=spec.amplifier,
        supply=supply,
        common_mode=common_mode,
        transistors=_read_devices(transistors),
        sources=_read_devices(sources),
        sweeps_afresh=later[0] if later else False,
        ruled=_read_ruled(later[1]) if later[1:] else (),
    )


def _store_devices(devices: Sequence[ProbedDevice]) -> list[list[Any]]:
    return [[each.path, each.label, each.polarity, each.is_optional] for each in devices]


def _read_devices(stored: list[list[Any]]) -> tuple[ProbedDevice, ...]:
    """Earlier runs have only the path and the label."""
    return tuple(ProbedDevice(*device) for device in stored)


def _store_deck(deck: Deck, numbers: _Numbers) -> Json:
    files = numbers.files
    return {
        "cards": [numbers.cards.setdefault(card, len(numbers.cards)) for card in deck.cards],
        "commands": [_store_card(card) for card in deck.commands],
        "settings": deck.settings,
        "files": {name: files.setdefault(data, len(files)) for name, data in deck.files.items()},
        "fold": deck.flatten,
        "original": _store_original(deck.original, numbers) if deck.original else None,
        "plain": deck.is_plain,
        "draws": [[d.parameter, d.owner, d.name, d.is_normal] for d in deck.draws],
    }


def _read_deck(stored: Json, listed: _Listed) -> Deck:
    return Deck(
        cards=tuple(listed.cards[number] for number in stored["cards"]),
        commands=tuple(_read_card(card) for card in stored["commands"]),
        settings=tuple(stored["settings"]),
        files={name: _read_file(file, listed) for name, file in stored["files"].items()},
        flatten=stored["fold"],
        original=_read_original(stored["original"], listed) if stored.get("original") else None,
        is_plain=stored.get("plain", False),
        draws=tuple(Draw(*draw) for draw in stored.get("draws", ())),
    )


def _read_file(stored: int | str, listed: _Listed) -> bytes:
    """Format 1 has the content in each deck."""
    return listed.files[stored] if isinstance(stored, int) else base64.b64decode(stored)


def _store_original(original: Original, numbers: _Numbers) -> Json:
    files = numbers.files
    return {
        "main": original.main,
        "names": original.names,
        "contents": {
            name: files.setdefault(data, len(files)) for name, data in original.contents.items()
        },
        "edits": [[_store_card(card), names] for card, names in original.edits],
        "added": [[_store_card(card), names] for card, names in original.added],
        "circuits": original.circuits,
        "commands": [_store_card(card) for card in original.commands],
        "folders": original.folders,
        "opening": original.opening,
    }


def _read_original(stored: Json, listed: _Listed) -> Original:
    return Original(
        main=stored["main"],
        names=stored["names"],
        contents={name: listed.files[number] for name, number in stored["contents"].items()},
        edits=tuple(Edit(_read_card(card), tuple(names)) for card, names in stored["edits"]),
        added=tuple(Edit(_read_card(card), tuple(names)) for card, names in stored["added"]),
        circuits=tuple(stored["circuits"]),
        commands=tuple(_read_card(card) for card in stored["commands"]),
        folders=tuple(stored["folders"]),
        opening=tuple(stored["opening"]),
    )


def _store_card(card: Card) -> list[Any]:
    return [card.text, card.file, card.line]


def _read_card(stored: list[Any]) -> Card:
    text, file, line = stored
    return Card(text=text, file=file, line=line)
