"""Find the waveforms that a deck's own commands plot and measure, and their units."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from sizer.circuit.measurements.inspection.marks import Kind
from sizer.circuit.measurements.waveforms.commands import Analysis, Commands
from sizer.spice.control.definitions import expressions_in, result_name
from sizer.spice.control.syntax import until_quit
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.deck import Deck

_PLOTTING = ("plot", "asciiplot")
_SAVING_PLOTS = ("gnuplot", "hardcopy", "wrdata")  # their first word is a file
_PLOT_OPTIONS = re.compile(
    r"\s(?:[xy](?:lim\w*|log|label|delta|ind\w*|comp\w*)|title|loglog|lin(?:ear|plot)|"
    r"(?:point|comb|retrace)plot|nogrid|nointerp|samep|polar|smith\w*)\b.*"
)
_SIGNAL = re.compile(r"\b(?:db|ph|cph|mag)\([vi]\([^()]*\)\)|\b(?:v(?:db|[mpri])?|i)\([^()]*\)")
_WAVEFORM = r"(par\('[^']*'\)|[^\s=(]+(?:\([^=]*?\)+(?=[\s=]|$))?)"
_OPTION = re.compile(r"\b(at|from|to|val)=('[^']*'|\{[^}]*\}|\S+)")
_OPTION_NAMES = {"at": "at", "from": "start", "to": "stop"}
_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("find", "max", "min"), "height"),
    **dict.fromkeys(("avg", "rms"), "level"),
    **dict.fromkeys(("when", "max_at", "min_at"), "place"),
    "pp": "swing",
    "trig": "interval",
}
_READS = re.compile(rf"(?:^|\s)(?:{'|'.join(_KINDS)}|targ|integ\w*|deriv\w*) (?!at=){_WAVEFORM}")
_WHEN_LEVEL = re.compile(rf"\bwhen {_WAVEFORM}=('[^']*'|\{{[^}}]*\}}|\S+)")
_UNITS = {
    r"-?v?db\((?:[^()]|\([^()]*\))*\)": "dB",
    r"-?v[mri]?\([^()]*\)(?:\s*-\s*v\([^()]*\))?": "V",
    r"-?i\([^()]*\)": "A",
}


class WaveformRequest(NamedTuple):
    """The waveforms that one command or card plots or measures."""

    expressions: Sequence[str]
    analysis: Analysis
    position: int  # of the deck's command after which they can be had
    is_card: bool  # whether the analysis's plot may have to be made current first
    name: str | None = None  # of the measurement, if it is one
    kind: Kind = "other"
    options: Mapping[str, str] = {}  # as written, by the names that `MarkRule` has for them


def waveform_requests(deck: Deck) -> Iterator[WaveformRequest]:
    """The deck's requests: first those that plot, then those that measure."""
    commands = Commands(deck.cards, deck.commands)
    for position, card in _plot_commands(deck, commands.own):
        words = card.text.lower().split(None, 1 + (card.keyword in _SAVING_PLOTS))
        plotted = _PLOT_OPTIONS.sub("", f" {words[-1]}")
        if " vs " not in plotted and (analysis := _current(deck, commands.own, position)):
            yield WaveformRequest(list(expressions_in(plotted)), analysis, position, is_card=False)
    for card in deck.cards:
        if card.keyword in (".plot", ".print") or card.keyword.startswith(".meas"):
            _, kind, rest = [*card.text.lower().split(None, 2), "", ""][:3]
            for analysis in commands.of_kind(kind)[-1:]:
                request = WaveformRequest(
                    _SIGNAL.findall(rest), analysis, analysis.position, is_card=True
                )
                yield _measuring(card, request) if card.keyword.startswith(".meas") else request
    for position, card in enumerate(commands.own):
        is_meas = card.keyword.startswith("meas")
        signals = _SIGNAL.findall(card.text.lower()) if card.keyword in ("let", "fourier") else []
        if (is_meas or signals) and (analysis := _current(deck, commands.own, position)):
            request = WaveformRequest(signals, analysis, position, is_card=False)
            if is_meas:
                yield _measuring(card, request)
            elif card.keyword == "fourier" or not _is_used(card, commands.own):
                yield request


def _plot_commands(deck: Deck, own: Sequence[Card]) -> Iterator[tuple[int, Card]]:
    """The plot commands, which a run drops, each with the position of the kept one before it."""
    positions = {card[1:]: position for position, card in enumerate(own)}
    position = -1
    for card in until_quit(deck.original.commands) if deck.original else ():
        position = positions.get(card[1:], position)
        if card.keyword in (*_PLOTTING, *_SAVING_PLOTS) and position >= 0:
            yield position, card


def _current(deck: Deck, own: Sequence[Card], position: int) -> Analysis | None:
    """The sweep whose plot is current after a command."""
    question = Card("let sizer_question = 0", "sizer")
    (answer,) = Commands(deck.cards, [*own[: position + 1], question]).definitions["sizer_question"]
    return answer.analysis if answer.analysis and answer.analysis.sweep[0] else None


def _is_used(let: Card, own: Sequence[Card]) -> bool:
    """Whether a `meas` reads it, and so shows it in place of the signals that it is made from."""
    name = re.compile(rf"\b{re.escape(result_name(let) or '$')}\b", re.IGNORECASE)
    return any(name.search(card.text) for card in own if card.keyword.startswith("meas"))


def _measuring(card: Card, request: WaveformRequest) -> WaveformRequest:
    text = " ".join(re.sub(r"\s*=\s*", "=", card.text.lower()).split()[3:])  # after the name
    waveforms = [re.sub(r"^par\('(.*)'\)$", r"\1", each) for each in _READS.findall(text)]
    options: dict[str, str] = {}
    for key, written in _OPTION.findall(text):
        options[_OPTION_NAMES.get(key) or ("to_level" if "level" in options else "level")] = written
    if when := _WHEN_LEVEL.search(text):
        options["level"] = when[2]
    kind = _KINDS.get(text.partition(" ")[0], "other")
    return request._replace(
        expressions=waveforms, name=result_name(card), kind=kind, options=options
    )


def waveform_unit(expression: str, commands: Commands) -> str:
    """The unit of a signal, or of a vector that the deck makes from one; "" if in doubt."""
    definitions = commands.definitions.get(expression, ())
    texts = [each.card.text.lower().partition("=")[2].strip() for each in definitions]
    units = {
        next((unit for form, unit in _UNITS.items() if re.fullmatch(form, text)), "")
        for text in texts or [expression]
    }
    return units.pop() if len(units) == 1 else ""


def measurement_units(deck: Deck) -> dict[str, str]:
    """The unit of each `meas` that gives a place on its sweep, or a value of its waveform."""
    commands, units = Commands(deck.cards, deck.commands), {}
    for request in waveform_requests(deck):
        # A later `let` may scale it.
        if not request.name or len(commands.definitions.get(request.name, ())) > (
            not request.is_card
        ):
            continue
        if request.kind in ("interval", "place"):
            units[request.name] = request.analysis.sweep[1]
        elif request.kind != "other" and request.expressions:
            unit = waveform_unit(request.expressions[0], commands)
            if unit == "dB" or request.analysis.sweep[1] != "Hz":  # an AC voltage is mostly a gain
                units[request.name] = unit
    return {name: unit for name, unit in units.items() if unit}
