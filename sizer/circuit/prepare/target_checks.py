"""What can be wrong with the values that a spec's variables size."""

from collections.abc import Iterator, Sequence

from sizer.circuit.read.deck_forms import DeckForms
from sizer.spec import Spec


def refusals(spec: Spec, decks: Sequence[DeckForms]) -> Iterator[str]:
    yield from ()


def warnings(spec: Spec, decks: Sequence[DeckForms]) -> Iterator[str]:
    yield from ()
