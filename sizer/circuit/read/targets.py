"""Let variables size the values on device lines that their `sets` name.

Each such variable becomes a `.param`, so that all that follows treats it as one. The device lines
use it through an alias, which no subcircuit's own parameter can hide.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from sizer.circuit.read.target_search import DeviceValue, TargetSearch
from sizer.spec import Spec
from sizer.spec.targets import Target
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.device_values import device_values
from sizer.spice.netlist.letter_codes import letter_codes
from sizer.spice.netlist.numbers import spice_number
from sizer.spice.statistics.tolerance import nominal_value, varies, with_nominal

ALIAS_PREFIX = "sizer_size_"
_SIZED = re.compile(rf"\{{(?:([^*{{}}()]+)\*)?{ALIAS_PREFIX}(\w+)\}}")
# Within an expression that has a tolerance, `0+` tells the size from values that only follow it.
_NOMINAL = re.compile(rf"\(0\+(?:([^*{{}}()]+)\*)?{ALIAS_PREFIX}(\w+)\)")
_NAME = re.compile(r"(?<![\w.])[a-z_]\w*+(?! ?\()")


class Sized(NamedTuple):
    """A value that is `ratio` times a variable."""

    variable: str
    ratio: float
    target: Target
    site: DeviceValue


def sized_sites(spec: Spec, search: TargetSearch) -> Iterator[Sized]:
    for name, variable in spec.variables.items():
        for text, ratio in variable.sets.items():
            target = Target.read(text)
            for site in search.find(target):
                yield Sized(name, ratio, target, site)


def with_targets(spec: Spec, cards: Sequence[Card], dialect: str) -> tuple[list[Card], list[Card]]:
    """The cards, one for one, with parameters in place of targets; and the `.param`s to add."""
    if not any(variable.sets for variable in spec.variables.values()):
        return list(cards), []
    search = TargetSearch(spec, cards)
    first: dict[str, Sized] = {}
    by_card: dict[Card, list[Sized]] = defaultdict(list)
    for sized in sized_sites(spec, search):
        first.setdefault(sized.variable, sized)
        if not spec.variables[sized.variable].is_as_drawn:
            by_card[sized.site.card].append(sized)
    added = []
    for name, sized in first.items():
        if name not in search.top.parameters:
            added += _own_value(spec, search, sized, dialect)
        added.append(Card(f".param {ALIAS_PREFIX}{name}={{{name}}}"))
    return [with_aliases(by_card[card]) if card in by_card else card for card in cards], added


def with_aliases(sized: Sequence[Sized]) -> Card:
    """The line of one device, with these of its values left to their variables."""
    block, card = sized[0].site.block, sized[0].site.card
    formulas = {each.site.key: _formula(each) for each in sized}
    texts = {
        each.site.key: with_nominal(each.site.text, f"0+{_formula(each)}", block)
        or f"{{{_formula(each)}}}"
        for each in sized
    }
    if card.text.startswith("x"):
        # In `w=10 ad='w*0.29'`, ngspice is sure to know w only as long as w is a plain number.
        for key, span in device_values(card.text).items():
            written = span.of(card.text)
            tied = _NAME.sub(lambda m: f"({formulas[m[0]]})" if m[0] in formulas else m[0], written)
            if key not in texts and tied != written:
                texts[key] = tied if tied[0] in "{'" else f"{{{tied}}}"
    return card.reworded(with_values(card.text, texts, block.model_names))


def with_values(line: str, texts: Mapping[str, str], models: set[str] | None = None) -> str:
    """A device's line with other values. Those that it lacks are added."""
    spans = device_values(line, models or ())
    for key, span in sorted(spans.items(), key=lambda item: item[1], reverse=True):
        if key in texts:
            line = line[: span.start] + texts[key] + line[span.end :]
    return " ".join([line, *(f"{key}={text}" for key, text in texts.items() if key not in spans)])


class OpenValue(NamedTuple):
    """A value that `with_targets` left to a variable, and the text of any tolerance around it."""

    variable: str
    ratio: float
    before: str = ""
    after: str = ""

    def text(self, sizing: Mapping[str, float]) -> str:
        number = spice_number(self.ratio * sizing[self.variable])
        return (
            self.before
            + (f"({number})" if self.before and number[0] == "-" else number)
            + self.after
        )


def sized_values(card: Card) -> dict[str, OpenValue]:
    """Those of one line, by their keys."""
    if ALIAS_PREFIX not in card.text or not (card.text[0].isalpha() or card.keyword == ".model"):
        return {}
    found = {}
    for key, span in device_values(card.text).items():
        text = span.of(card.text)
        if match := _SIZED.fullmatch(text) or _NOMINAL.search(text):
            around = text[: match.start()], text[match.end() :]
            found[key] = OpenValue(match[2], float(match[1] or 1), *around)
    return found


def _formula(sized: Sized) -> str:
    alias = ALIAS_PREFIX + sized.variable
    return alias if sized.ratio == 1 else f"{sized.ratio!r}*{alias}"


def _own_value(spec: Spec, search: TargetSearch, sized: Sized, dialect: str) -> list[Card]:
    """The `.param` of a variable. If only ngspice can work its value out, a mark says so."""
    name, site = sized.variable, sized.site
    codes = {code.written: code.read for code in letter_codes(site.card, dialect)}
    value = search.value(site.block, codes.get(site.text, site.text))
    if value is None and varies(site.text, site.block):
        value = nominal_value(site.text, site.block)
    if value is not None:
        return [Card(f".param {name}={spice_number(value / sized.ratio)}")]
    middle = float(spec.variables[name].decode(0.5))
    return [Card(f".param {name}={spice_number(middle)}"), unknown_value_mark(name)]


def unknown_value_mark(name: str) -> Card:
    """It is among a deck's cards if the variable's `.param` only stands in for the netlist's."""
    return Card(f".param sizer_unknown_{name}=1")
