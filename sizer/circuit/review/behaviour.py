"""Object to an output on a rail, and to a level or a response that has moved unasked."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from sizer.circuit.evaluate.moved import severity
from sizer.circuit.measurements.keep.changes import Change
from sizer.circuit.measurements.waveforms.commands import Commands
from sizer.circuit.model.behaviour import Recording
from sizer.circuit.model.bench import RESPONSE_MEASUREMENTS, Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.spec_queries import needed_names
from sizer.circuit.review.objection import Objection, Rank, Ranked, listed, table
from sizer.circuit.review.transistors import rule_for
from sizer.circuit.review.wiring import topology_of
from sizer.circuit.rules.own_sizing import transistors_of
from sizer.spec import format_quantity
from sizer.spice.hierarchy.operating_point import OperatingPoint

_ON_A_RAIL = 0.05  # of the supply
# Without [keep], in multiples of its defaults. Any new sizing moves a response a little somewhere.
_MOST_MOVED = {"levels": 1.0, "response": 3.0}
_OPEN_LOOP_GAIN = 100.0
_ROUNDING = 0.01
_KEPT = {"levels": "1%", "response": "1dB"}
_WORD = re.compile(r"[\w.<>\[\]#!:]+")


class _Goal(NamedTuple):
    """What an objective or a limit reads in one bench."""

    unit: str
    words: set[str]  # in its definition, and in those of the names that it uses
    is_ac: bool


def rail_objections(
    circuit: Circuit,
    sizing: Mapping[str, float],
    bench: Bench,
    recording: Recording,
    points: Mapping[str, OperatingPoint],
) -> Iterator[Ranked]:
    """Where an AC output rests on a rail, and the transistor that should drive it cannot."""
    at_rest = recording.analyses.get("op", {})
    rails = [0.0, *(float(at_rest[net][0].real) for net in recording.watch.rails if net in at_rest)]
    if not any(analysis.startswith("ac") for analysis in recording.analyses):
        return
    for net in (net for output in recording.watch.outputs for net in output.split(",")):
        volts = float(at_rest[net][0].real) if net in at_rest else None
        room = _ON_A_RAIL * (max(rails) - min(rails))
        if volts is None or min(rails) + room <= volts <= max(rails) - room:
            continue
        labels = {device.path: device.label for device in transistors_of(bench)}
        on_net = topology_of(circuit, bench, sizing).on_net[net]
        drivers = [
            points[label]
            for device, terminal in on_net
            if device.kind == "fet" and terminal in (0, 2)
            if (label := labels.get(device.transistor.spice_name, "")) in points
        ]
        stuck = [p for p in drivers if p.region == "triode" and (p.vds or 0.0) < room]
        # An inductor or a small resistor may hold the output of a working stage there too.
        for worst in (stuck or (drivers if all(p.region == "off" for p in drivers) else []))[:1]:
            state = "off" if worst.region == "off" else "in the triode region"
            text = (
                f"The output {net} rests on a rail, at {format_quantity(round(volts, 4), 'V', 3)}, "
                f"where {worst.name} is {state} and cannot amplify."
            )
            limits = {"saturation": "50mV", "current": "10nA"}
            yield Rank.RAIL, Objection(net, text, rule_for(worst.name, limits))


def moved_objections(
    circuit: Circuit, changes: Sequence[Change], recordings: Sequence[Recording], corner: int
) -> Iterator[Ranked]:
    """One for the levels and one for the responses, of `changes` that have the worst first."""
    keep, benches = circuit.spec.keep, {bench.label: bench for bench in circuit.benches_at(corner)}
    goals = {label: list(_goals(circuit, bench)) for label, bench in benches.items()}
    for bench, recording in zip(benches.values(), recordings, strict=False):
        if _is_open_loop(circuit, bench, recording):
            nets = {net for port in recording.watch.ports for net in port.split(",")}
            goals[bench.label].append(_Goal("V", nets, is_ac=False))
    for kind, most in _MOST_MOVED.items():
        is_kept = bool(keep and getattr(keep, kind))
        beyond = [c for c in changes if c.kind == kind and severity(circuit, c) > 1 + _ROUNDING]
        moved = [
            change
            for change in beyond
            if is_kept or severity(circuit, change) > most
            if is_kept or not _is_asked(change, goals[change.bench or next(iter(goals))])
        ]
        if not moved:
            continue
        nodes = list(dict.fromkeys(change.node for change in moved))
        text = f"{moved[0].describe()}, and the spec did not ask for that."
        text += f" Look at {listed(nodes[1:])} too." if nodes[1:] else ""
        if is_kept:
            text += " [keep] rejects this design already, unless you say that this is meant."
        # What the spec asks to move stays free.
        free = nodes if is_kept else [c.node for c in beyond if c not in moved]
        exclude = [*(keep.exclude if keep else ()), *(n for node in free for n in node.split(","))]
        entries: dict[str, object] = {} if is_kept else {kind: _KEPT[kind]}
        entries |= {"exclude": list(dict.fromkeys(exclude))} if free else {}
        yield Rank.MOVED, Objection(nodes[0], text, table(["keep"], entries))


def _is_open_loop(circuit: Circuit, bench: Bench, recording: Recording) -> bool:
    """With so much gain, microvolts at the input decide the levels, and they tell nothing."""
    swept = [vectors for name, vectors in recording.analyses.items() if name.startswith("ac")]
    outputs = (each[net] for each in swept for net in recording.watch.outputs if net in each)
    if bench.procedure or not any(abs(output[0]) > _OPEN_LOOP_GAIN for output in outputs):
        return False
    sources = topology_of(circuit, bench, circuit.defaults).at_top("current")
    return not any(source.has_ac for source in sources)


def _is_asked(change: Change, goals: Sequence[_Goal]) -> bool:
    """A goal on any AC result frees the response, and one on a node's voltage frees its level."""
    if change.kind == "response":
        return any(goal.is_ac for goal in goals)
    nodes = change.node.split(",")
    return any(goal.unit in ("V", "") and not goal.words.isdisjoint(nodes) for goal in goals)


def _goals(circuit: Circuit, bench: Bench) -> Iterator[_Goal]:
    spec = circuit.spec
    needed = {
        own: name for own, name in bench.names.items() if name in needed_names(spec.as_written())
    }
    if bench.procedure:
        # A follower's level is its offset, which its gain decides too.
        if needed.keys() & {"gain", "offset"}:
            yield _Goal("V", {"out"}, is_ac=False)
        if needed.keys() & {*RESPONSE_MEASUREMENTS, "settling_time", "slew_rate", "noise"}:
            yield _Goal("dB", set(), is_ac=True)
        return
    texts, in_ac = _definitions(circuit, bench)
    for own, name in needed.items():
        words = {own}
        while more := {w for word in words for w in _WORD.findall(texts.get(word, ""))} - words:
            words |= more
        yield _Goal(spec.unit_of(name), words, not words.isdisjoint(in_ac))


def _definitions(circuit: Circuit, bench: Bench) -> tuple[dict[str, str], set[str]]:
    """The text that defines each name in a test bench, and the names that an AC analysis gives."""
    deck, probes = bench.deck, bench.probes
    texts = {}
    in_ac = {*RESPONSE_MEASUREMENTS} & {*bench.builtins} | {*probes.names} - {*probes.reasons}
    for name, definitions in Commands(deck.cards, deck.commands).definitions.items():
        texts[name] = " ".join(each.card.text.lower() for each in definitions)
        if any(each.analysis and each.analysis.kind in ("ac", "noise") for each in definitions):
            in_ac.add(name)
    for words in (card.text.split() for card in deck.cards if card.keyword.startswith(".meas")):
        texts |= dict.fromkeys(words[2:3], " ".join(words))
        in_ac.update(words[2:3] if words[1:2] == ["ac"] else ())
    swept = [capture.label for capture in probes.captures if capture.analysis.startswith("ac")]
    for testbench in circuit.spec.testbench:
        for name in testbench.measure.keys() & probes.reasons.keys():
            texts[name] = str(testbench.measure[name].tree)
            in_ac.update([name] if any(label in texts[name] for label in swept) else ())
    return texts, in_ac
