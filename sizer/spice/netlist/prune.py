"""Keep only the subcircuits, models, parameters and functions that a circuit can reach."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from sizer.spice.netlist.blocks import defined_name, is_parameter, model_family, with_depth
from sizer.spice.netlist.cards import Card, assignments, mentions


def prune(cards: Sequence[Card], also_named: Iterable[str] = ()) -> list[Card]:
    """The cards that matter, in order, with one parameter to a card at the top level.

    Any word that looks like a definition's name keeps it: that errs on the side of keeping.
    """
    pieces: list[tuple[str | None, Card]] = []  # None: not a definition, so always kept
    subcircuit = ""
    for depth, card in with_depth(cards):
        if depth == 1 and card.text.startswith(".subckt"):
            subcircuit = defined_name(card)
        if depth:
            pieces.append((subcircuit, card))
        elif is_parameter(card):
            pieces += [
                (item.name.partition("(")[0], card.reworded(f".param {item.name}={item.value}"))
                for item in assignments(card.text)
            ]
        elif card.text.startswith((".model", ".func")):
            pieces.append((model_family(defined_name(card)), card))
        else:
            pieces.append((None, card))

    texts: dict[str | None, list[str]] = defaultdict(list)
    for name, card in pieces:
        texts[name].append(card.text)
    reached: set[str | None] = set()
    waiting: list[str | None] = [None, *also_named]
    while waiting:
        name = waiting.pop()
        if name not in reached and name in texts:
            reached.add(name)
            named = mentions(" ".join(texts[name]))
            waiting += named | {model_family(word) for word in named}
    return [card for name, card in pieces if name in reached and card.text]
