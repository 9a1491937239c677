"""Find the corners that a spec leaves out, and make a circuit that has them."""

import re
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sizer.circuit.measurements.amplifier.datasheet import Datasheet
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.read.all_benches import read_benches
from sizer.circuit.read.corner_overrides import overruled_commands
from sizer.circuit.read.deck_forms import DeckForms
from sizer.circuit.review.objection import lines, listed
from sizer.circuit.review.wiring import topology_of
from sizer.errors import InputError
from sizer.spec import Corner
from sizer.spice.netlist.device_values import MAIN
from sizer.spice.netlist.reader import Reader

_ROOM_TEMPERATURE, _COLD, _HOT = 27.0, -40.0, 125.0
# In a user's deck, the inputs and references may not follow the supply as an [amplifier]'s do.
_AMPLIFIER_SUPPLY, _DECK_SUPPLY = 0.1, 0.05
_SKEWS = ("ss", "slow", "ff", "fast", "sf", "fs")  # in the order in which they are tried
_STATISTICAL = re.compile(r"mis|stat|mont|(^|_)m[cm](_|$)")
_TEMPERATURE = re.compile(r"(?:^\.temp |^(?:\.?opt\w*|set) .*\btemp ?= ?)([-+]?[\d.]+)(?!\S)")
_FEELS_TEMPERATURE = re.compile(r"^\.model |\btc[12e]? ?=|\btemper\b")
_MOST_SECTIONS, _MOST_COMBINED = 4, 2
_LEAST_TIMEOUT = 60.0  # seconds; the run learned its limit on decks that were loaded already

Changes = Mapping[str, Any]  # the conditions of a corner that differ from those of the spec's


class Trial(NamedTuple):
    """A corner to try. Both numbers are places among the corners of `LeftOut.circuit`."""

    corner: int
    base: int  # the spec's own corner, from which it differs
    conditions: int  # in how many
    fix: str  # the [[corners]] block that lists it
    is_read_again: bool  # whether its decks come from the user's files, and not from the run
    is_doubtful: bool  # whether its process is a section that is not named like a corner


class LeftOut(NamedTuple):
    circuit: Circuit
    trials: list[Trial]
    read_again: int  # the place of its first corner as the files give it now; 0 if it is not there
    unchecked: list[str]


def left_out_corners(circuit: Circuit, bases: Sequence[int], seconds: float) -> LeftOut:
    """Vary each condition of which the spec lists no range, around its corners `bases`.

    Other processes need the decks to be read again, which stops after `seconds`.
    """
    builder, unchecked = _Builder(circuit, seconds), list[str]()
    places = {base: builder.add(circuit.corners[base], circuit.benches_at(base)) for base in bases}
    first = circuit.corners[bases[0]]
    present = builder.read(first)
    if present is None:
        unchecked.append("other processes and supplies, since the run's files cannot be read")
    usual: dict[str, Any] = {"temperature": _own_temperature(circuit)}
    usual["process"], sections = _sections(circuit, present or [])
    supplies = _supplies(circuit, bases[0], usual, unchecked)
    temperatures = _temperatures(circuit, usual["temperature"])
    processes = [{"process": section} for section in sections]
    combined = [p | t for p in processes[:_MOST_COMBINED] for t in temperatures]
    # The likeliest to collapse come first, in case the time runs out.
    varied: list[Changes] = [*temperatures, *processes[:2], *supplies, *processes[2:], *combined]
    read_again = builder.add(first, builder.benches(first) or []) if present else 0
    trials = []
    for changes in varied:
        for base in bases:
            corner = _changed(circuit.corners[base], changes)
            stored = circuit.benches_at(base)
            is_stored = all(_runs_as_it_is(bench, corner, changes) for bench in stored)
            if benches := stored if is_stored else present and builder.benches(corner):
                fix = _fix(circuit, corner, changes, usual)
                is_doubtful = "process" in changes and _skew(changes["process"]) == len(_SKEWS)
                place = builder.add(corner, benches)
                trials.append(
                    Trial(place, places[base], len(changes), fix, not is_stored, is_doubtful)
                )
    if builder.too_late:
        unchecked.append(
            f"the corners {listed(builder.too_late, 3)}, whose models are slow to read"
        )
    return LeftOut(builder.circuit(), trials, read_again, unchecked)


class _Builder:
    """Collects corners with their benches, and reads the decks once for each process and supply."""

    def __init__(self, circuit: Circuit, seconds: float) -> None:
        self._circuit, self._reader = circuit, Reader()
        self._deadline = time.monotonic() + seconds
        self._corners: list[tuple[Corner, Sequence[Bench]]] = []
        self._forms: dict[object, list[DeckForms] | None] = {}
        self._benches: dict[DeckForms, Bench] = {}
        self.too_late: list[str] = []

    def add(self, corner: Corner, benches: Sequence[Bench]) -> int:
        self._corners.append((corner, benches))
        return len(self._corners) - 1

    def read(self, corner: Corner) -> list[DeckForms] | None:
        """None if there is no such corner, if the files have gone, or if the time is up."""
        key = (
            corner.process,
            corner.supply,
            *sorted(corner.parameters),
            corner.temperature is None,
        )
        if key not in self._forms:
            if self._forms and time.monotonic() > self._deadline:
                self.too_late.append(corner.name)
                return None
            spec = self._circuit.spec.as_written().model_copy(update={"corners": (corner,)})
            try:
                self._forms[key] = read_benches(spec, everything=False, reader=self._reader).decks
            except InputError:
                self._forms[key] = None
        return self._forms[key]

    def benches(self, corner: Corner) -> list[Bench] | None:
        """The run's benches, with decks for this corner in the form that the run chose."""
        all_forms = self.read(corner)
        stored = {bench.label: bench for bench in self._circuit.benches}
        for forms in all_forms or ():
            if forms not in self._benches:
                bench = stored[forms.bench.label]
                deck = (forms.plain if bench.deck.is_plain else forms.pruned).deck
                deck = replace(deck, flatten=bench.deck.flatten)
                self._benches[forms] = replace(
                    bench, deck=deck, statistics=deck, procedure=forms.bench.procedure
                )
        return [self._benches[forms] for forms in all_forms] if all_forms else None

    def circuit(self) -> Circuit:
        """Without [rules] and [keep], which know only the spec's own corners."""
        corners = tuple(corner for corner, _ in self._corners)
        benches = list(dict.fromkeys(bench for _, own in self._corners for bench in own))
        own, labels = self._circuit, {bench.label for bench in benches}
        # A bench that runs at none of these corners still says which measurements are its own.
        benches += [bench for bench in own.leading if bench.label not in labels]
        return replace(
            own,
            spec=own.spec.as_written().model_copy(update={"corners": corners, "keep": None}),
            benches=tuple(replace(bench, watch=None, own={}) for bench in benches),
            plan=tuple(tuple(map(benches.index, each)) for _, each in self._corners),
            timeout=max(own.timeout, 0 if own.spec.simulator.timeout else _LEAST_TIMEOUT),
            rulebook=None,
        )


def _runs_as_it_is(bench: Bench, corner: Corner, changes: Changes) -> bool:
    """A temperature or a parameter can be given to a stored deck, unless it sets that itself."""
    commands = list(bench.deck.commands)
    return (
        changes.keys() <= {"temperature", "parameters"}
        and not bench.deck.is_plain
        and overruled_commands(commands, corner) == commands
    )


def _changed(corner: Corner, changes: Changes) -> Corner:
    parameters = corner.parameters | changes.get("parameters", {})
    return corner.model_copy(update={**changes, "parameters": parameters})


def _own_temperature(circuit: Circuit) -> float:
    deck = circuit.benches[0].deck
    found = (_TEMPERATURE.search(card.text.lower()) for card in (*deck.cards, *deck.commands))
    written = [float(match[1]) for match in found if match]
    return written[-1] if written else _ROOM_TEMPERATURE


def _temperatures(circuit: Circuit, own: float) -> list[dict[str, float]]:
    """With two or more, the spec has said what the range is. Ideal parts feel none."""
    cards = (card for bench in circuit.benches for card in bench.deck.cards)
    if not any(_FEELS_TEMPERATURE.search(card.text) for card in cards):
        return []
    given = {own if c.temperature is None else c.temperature for c in circuit.corners}
    return [{"temperature": t} for t in (_HOT, _COLD) if len(given) == 1 and t not in given]


def _sections(circuit: Circuit, decks: Sequence[DeckForms]) -> tuple[str | None, list[str]]:
    """The process that the decks use as they are, and the others that the spec does not list."""
    called, offered = list[str](), set[str]()
    for forms in decks:
        if forms.technology:
            called.append(forms.technology.default_corner)
            offered.update(forms.technology.corners)
        else:
            called += [each.section for each in forms.source.inclusions if each.section]
            offered |= forms.source.sections
    offered = {name for name in offered - set(called) if not _STATISTICAL.search(name)}
    # A library may have `ss` for its transistors, and `ss_res` and many more for other devices.
    by_skew = {_skew(name): name for name in sorted(offered, key=lambda n: (len(n), n))[::-1]}
    by_skew.pop(len(_SKEWS), None)
    chosen = [by_skew[skew] for skew in sorted(by_skew)] or sorted(offered)
    given = {part for corner in circuit.corners for part in (corner.process or "").split("+")}
    return next(iter(called), None), [name for name in chosen[:_MOST_SECTIONS] if name not in given]


def _skew(section: str) -> int:
    """Its place in `_SKEWS`, or the place after them."""
    words = re.split(r"[^a-z]+", section)
    return next((place for place, skew in enumerate(_SKEWS) if skew in words), len(_SKEWS))


def _supplies(
    circuit: Circuit, base: int, usual: dict[str, Any], unchecked: list[str]
) -> list[Changes]:
    """A low and a high one, unless the spec has several. It adds the own values to `usual`."""
    benches = circuit.benches_at(base)
    if benches and isinstance(sheet := benches[0].procedure, Datasheet):
        usual["supply"] = sheet.supply
        if len({corner.supply for corner in circuit.corners}) > 1:
            return []
        return [{"supply": volts} for volts in _around(sheet.supply, _AMPLIFIER_SUPPLY)]
    parameters, has_supply = dict[str, float](), False
    for bench in benches:
        topology = topology_of(circuit, bench, circuit.defaults, base)
        for source in topology.supplies:
            has_supply = True
            name = source.texts.get(MAIN, "").strip("{}'- ")
            if name in topology.top.parameters and name not in circuit.spec.variables:
                parameters[name] = source.instance.value(name) or 0.0
    if has_supply and not parameters:
        unchecked.append("other supplies, since no parameter of the deck gives the supply")
    usual["parameters"] = parameters
    given = {tuple(map(corner.parameters.get, parameters)) for corner in circuit.corners}
    ends = zip(*(_around(volts, _DECK_SUPPLY) for volts in parameters.values()), strict=True)
    return [{"parameters": dict(zip(parameters, e, strict=True))} for e in ends if len(given) == 1]


def _around(volts: float, share: float) -> Iterator[float]:
    return (float(f"{volts * (1 + sign * share):.4g}") for sign in (-1, 1))


def _fix(circuit: Circuit, corner: Corner, changes: Changes, usual: Changes) -> str:
    """A spec without corners would lose its one with the first block, so that has both."""
    sections = filter(None, [circuit.spec.amplifier, *circuit.spec.testbench])
    # In these blocks, the new corner has the test benches of the one that it differs from.
    names = sorted({block for each in sections for block in each.corners} & set(corner.blocks))
    entries: dict[str, Any] = {"name": names} if names else {}
    entries |= {key: value for key, value in corner if key != "blocks" and value not in (None, {})}
    for key in () if circuit.spec.corners else changes:
        if key == "parameters":
            entries[key] = {name: [usual[key][name], v] for name, v in changes[key].items()}
        else:
            entries[key] = [usual[key], changes[key]]
    return "\n".join(["[[corners]]", *lines(entries)])
