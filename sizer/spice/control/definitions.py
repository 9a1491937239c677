"""Which of a deck's cards and commands give a result, and under which name."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sizer.spice.control.analyses import ANALYSES
from sizer.spice.control.confinement import without_redirection
from sizer.spice.netlist.cards import Card

SHOWN = "shown_"  # begins the name of a result that the deck prints and does not name
RANDOM = re.compile(r"\b(rnd|sgauss|sunif|poisson|exponential|a?gauss|a?unif|limit)\s*\(")
_DEFINITION = re.compile(
    rf"let\s+([\w${{}}&]+)\s*(?:\[[^=]*\]\s*)?="
    rf"|\.?meas\w*\s+(?:(?:{'|'.join(ANALYSES)})\s+)?([^\s=]+)",
    re.IGNORECASE,
)
_OPERATORS = tuple("+-*/^%,?:")
# A layout for `print`, or all the vectors of a plot, as in `all` and `noise1.all`.
_NO_EXPRESSION = re.compile(r"col|line|(\w+\.)?all[viy]?|all\..*")


class Shown(NamedTuple):
    """One of the expressions of a `print`, or one of the waveforms of a `fourier`."""

    name: str
    expression: str


def name_span(card: Card) -> tuple[int, int] | None:
    """Where a `let`, `meas` or `.meas` names its result."""
    match = _DEFINITION.match(card.text)
    return match.span(match.lastindex or 0) if match else None


def written_name(card: Card) -> str | None:
    span = name_span(card)
    return span and card.text[span[0] : span[1]].lower()


def result_name(card: Card) -> str | None:
    """As a spec can write it: `f-3db` is `f_3db`, and `3db` is `_3db`."""
    name = written_name(card)
    return name if name is None or "$" in name else as_identifier(name)


def as_identifier(name: str) -> str:
    return re.sub(r"^(?=\d)|[^a-z0-9_]", "_", name)


def shown_results(commands: Sequence[Card]) -> dict[Card, list[Shown]]:
    """What each `print` and `fourier` shows. A name that comes again is numbered: `thd_2`."""
    named = set(map(result_name, commands))
    counts: Counter[str] = Counter()
    found: dict[Card, list[Shown]] = {}
    for card in commands:
        if card.keyword not in ("print", "fourier") or card in found:
            continue
        found[card] = []
        for expression in _expressions(card):
            name = (
                "thd"
                if card.keyword == "fourier"
                else "_".join(re.findall(r"[a-z0-9]+", expression))
            )
            if expression not in named and name:
                counts[name] += 1
                number = f"_{counts[name]}" if counts[name] > 1 else ""
                found[card].append(Shown(SHOWN + as_identifier(name) + number, expression))
    return found


def fundamental(fourier: Card) -> str:
    """The frequency on a `fourier` command, as written."""
    return [*fourier.text.split(), ""][1]


def _expressions(card: Card) -> Iterator[str]:
    words = without_redirection(card.text.lower()).split()[1 + (card.keyword == "fourier") :]
    return expressions_in(" ".join(words))


def expressions_in(text: str) -> Iterator[str]:
    """Split a list of expressions at each space that has no operator beside it.

    That is how ngspice reads one: `a -b` is a single expression.
    """
    expressions: list[str] = []
    for word in text.split():
        last = expressions[-1] if expressions else ""
        is_open = last.count("(") + last.count("[") > last.count(")") + last.count("]")
        if last and (is_open or last.endswith(_OPERATORS) or word.startswith(_OPERATORS)):
            expressions[-1] += f" {word}"
        elif not _NO_EXPRESSION.fullmatch(word):
            expressions.append(word)
    # Working out a random number a second time would change the deck's later ones.
    return (each for each in expressions if "$" not in each and not RANDOM.search(each))
