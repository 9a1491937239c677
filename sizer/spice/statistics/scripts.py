"""The random numbers with which a control block alters the circuit, as draws of the circuit."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from sizer.spice.control.syntax import with_nesting
from sizer.spice.netlist.cards import Card
from sizer.spice.statistics import calls

_AS_PARAMETER = {"sgauss": "agauss(0,1,1)", "sunif": "aunif(0,1)"}
_SCALAR_DRAW = re.compile(r"(?<![\w.])(sgauss|sunif) ?\( ?[\d.]+ ?\)", re.IGNORECASE)
_DEFINITION = re.compile(r"define\s+(\w+)\s*\(([^)]*)\)\s*(.*)", re.IGNORECASE)
_LOOPS = ("while", "dowhile", "repeat", "foreach")
_ALTERING = ("alter", "altermod", "alterparam")


class ScriptDraws:
    """Puts a constant in place of each `sgauss` and `sunif`, and defines it by a `.csparam`.

    It leaves a deck that alters nothing, and the inside of loops: those are experiments of the
    deck's own, and no die.
    """

    def __init__(self, commands: Sequence[Card]) -> None:
        self.cards: list[Card] = []
        self._functions: dict[str, tuple[list[str], str]] = {}
        self._stems: dict[tuple[str, int], str] = {}
        keywords = {card.keyword for card in commands}
        if "goto" in keywords or keywords.isdisjoint(_ALTERING):
            return
        counts = Counter[str]()
        for card, is_repeated in with_repetition(commands):
            if definition := _DEFINITION.match(card.text.lower().strip()):
                name, arguments, body = definition.groups()
                if _SCALAR_DRAW.search(body := self._inlined(body)):
                    self._functions[name] = arguments.replace(",", " ").split(), body
            elif card.keyword in ("let", *_ALTERING) and not is_repeated:
                target = re.sub(r"\W+", "_", card.text.partition("=")[0].lower()).strip("_")
                for number, function in enumerate(_SCALAR_DRAW.findall(self._inlined(card.text))):
                    counts[target] += number == 0
                    stem = self._stems[card[1:]] = f"sizer_{target}_{counts[target]}"
                    drawn = _AS_PARAMETER[function.lower()]
                    self.cards.append(Card(f".csparam {stem}_{number}={{{drawn}}}"))

    def card(self, card: Card) -> Card:
        """One of the commands, as it is to be run."""
        if card[1:] not in self._stems:
            return card
        names = (f"{self._stems[card[1:]]}_{number}" for number in range(len(self.cards)))
        return card.reworded(_SCALAR_DRAW.sub(lambda _: next(names), self._inlined(card.text)))

    def _inlined(self, text: str) -> str:
        """With the body of each function that draws in place of its call."""
        for match in reversed(list(calls.NAME.finditer(text.lower()))):
            names, body = self._functions.get(match[0], ([], ""))
            call = calls.call_at(text, match.end())
            if body and call and len(call.arguments) == len(names):
                arguments = (span.of(text).strip() for span in call.arguments)
                inlined = calls.substituted(body, dict(zip(names, arguments, strict=True)))
                text = f"{text[: match.start()]}({inlined}){text[call.end :]}"
        return text


def with_repetition(commands: Sequence[Card]) -> Iterator[tuple[Card, bool]]:
    """Each command, and whether it is inside a loop."""
    opened: list[str] = []
    for depth, card in with_nesting(commands):
        del opened[depth:]
        yield card, any(keyword in _LOOPS for keyword in opened)
        opened.append(card.keyword)
