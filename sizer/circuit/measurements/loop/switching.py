"""Tell from a deck that its circuit switches, so that it has no small-signal loop gain."""

import re
from collections.abc import Callable, Sequence

from sizer.spice.netlist.cards import Card, fields, mentions

_LEAST_CYCLES = 8  # in the transient; fewer are the steps of a test, not a clock
_RAMP = 0.3  # of the period, that an edge of a sawtooth or a triangle takes
_SOURCE = re.compile(r"v\S* (\S+) (\S+) .*?\b(pulse|pwl|sin)e?\b ?\(?(.*)")
_ARGUMENT = re.compile(r"\{[^}]*\}|'[^']*'|[^\s,()]+")
_SAWTOOTH = re.compile(r"[be](?=.*\btime\b).*(\b(floor|ceil|nint) ?\(|%)")
_SWITCHING_MODEL = re.compile(r"\.model \S+ (adc_bridge|d_osc|d_pwm|square|triangle|oneshot)\b")
# PSpice's switch turns gradually between two voltages. Makers' op amps use it as a clamp.
_GRADUAL_SWITCH = re.compile(r"\.model (\S+) vswitch\b.*\bv(on|off)\b")
_FORMULA = re.compile(r"[bas]|[eg].*\b(value|vol|cur|table)\b")  # or a switch, or a code model

Number = Callable[[str], float]  # the value of an argument; 0 if it is not known


def switching_card(cards: Sequence[Card], commands: Sequence[Card], number: Number) -> Card | None:
    """A clock, a ramp or a switch that shows the circuit never to rest at one operating point."""
    transients = [c.text for c in (*cards, *commands) if c.keyword in (".tran", "tran")]
    stops = [number(word) for text in transients for word in _ARGUMENT.findall(text)[2:3]]
    sources = [c.text for c in cards if c.text.startswith("v")]
    inputs = [text for text in sources if "0" in text.split()[1:3] or _SOURCE.match(text)]
    driven = {node for text in inputs for node in text.split()[1:3]}
    in_formulas = {word for c in cards if _FORMULA.match(c.text) for word in mentions(c.text)}
    controls = {word for c in cards if c.text.startswith("s") for word in c.text.split()[3:5]}
    can_switch = bool(in_formulas) or any(card.text.startswith(tuple("mnqjz")) for card in cards)
    gradual = {model[1] for card in cards if (model := _GRADUAL_SWITCH.match(card.text))}
    for card in cards:
        if _SAWTOOTH.match(card.text) or _SWITCHING_MODEL.match(card.text):
            return card
        is_abrupt = card.text.startswith("s") and gradual.isdisjoint(card.text.split()[5:6])
        if is_abrupt and not {"0", *driven} >= set(fields(card.text)[0][3:5]):
            return card  # the circuit itself throws it
        if can_switch and (source := _SOURCE.match(card.text)):
            nodes, shape = {source[1], source[2]} - {"0"}, source[3]
            period, is_ramp = _repetition(shape, _ARGUMENT.findall(source[4]), number)
            if not period or (shape == "sin" and not nodes & controls):
                continue
            if stops and (1 if is_ramp else _LEAST_CYCLES) * period < 1.001 * max(stops):
                return card
            if not stops and (is_ramp or nodes & in_formulas):
                return card
    return None


def _repetition(shape: str, words: list[str], number: Number) -> tuple[float, bool]:
    """A source's period, 0 if it does not repeat, and whether it is a sawtooth or a triangle."""
    if shape == "pwl":
        count = next((n for n, word in enumerate(words) if re.match(r"r\b", word)), 0)
        return (number(words[count - 2]) if count > 2 else 0.0), count <= 6
    values = [*map(number, words[:8]), *[0.0] * 8]
    if shape == "sin":
        return (1 / values[2] if values[2] else 0.0), False
    period = 0.0 if 0 < values[7] < _LEAST_CYCLES else values[6]
    return period, max(values[3:5]) > _RAMP * period
