"""A circuit that is ready to simulate, and needs no file."""

import json
import zlib
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

from sizer.circuit.bench import Bench, Follower
from sizer.spec import Corner, Spec
from sizer.spice.cards import Card
from sizer.spice.deck import Deck
from sizer.spice.hierarchy import Device


@dataclass(frozen=True, eq=False)
class Circuit:
    spec: Spec
    benches: tuple[Bench, ...]
    plan: tuple[tuple[int, ...], ...]  # for each corner, the benches to run
    measurements: tuple[str, ...]  # those that results show, in order
    margins: tuple[str, ...]  # the saturation margin of each transistor, if that is measured
    defaults: dict[str, float]  # the netlist's own values of the variables
    timeout: float  # seconds for one design at one corner
    fresh: bool = False  # whether each simulation needs an ngspice of its own
    ngspice: str = ""  # the version that checked the decks

    @cached_property
    def corners(self) -> tuple[Corner, ...]:
        return self.spec.corners or (Corner(),)

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """Every number that a simulation gives."""
        return self.measurements + self.margins

    def benches_at(self, corner: int) -> list[Bench]:
        return [self.benches[index] for index in self.plan[corner]]

    def to_bytes(self) -> bytes:
        """Compressed JSON of all but the spec. Decks share most cards, so each is listed once."""
        numbers: dict[Card, int] = {}

        def plain(deck: Deck) -> dict[str, Any]:
            cards = [numbers.setdefault(card, len(numbers)) for card in deck.cards]
            return deck.to_dict() | {"cards": cards}

        stored = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        stored["benches"] = [
            vars(bench) | {"deck": plain(bench.deck), "statistics": plain(bench.statistics)}
            for bench in self.benches
        ]
        return zlib.compress(json.dumps(stored | {"cards": list(numbers)}).encode())

    @classmethod
    def from_bytes(cls, spec: Spec, data: bytes) -> Self:
        stored = json.loads(zlib.decompress(data))
        cards = stored.pop("cards")
        stored["benches"] = [_bench(bench, cards) for bench in stored["benches"]]
        stored["plan"] = [tuple(benches) for benches in stored["plan"]]
        return cls(spec, **_frozen(stored))


def _bench(stored: dict[str, Any], cards: list[Any]) -> Bench:
    for key in ("deck", "statistics"):
        listed = [cards[number] for number in stored[key]["cards"]]
        stored[key] = Deck.from_dict(stored[key] | {"cards": listed})
    if stored["follower"]:
        supply, common_mode, *kinds = stored["follower"]
        transistors, sources = (tuple(Device(*device) for device in kind) for kind in kinds)
        stored["follower"] = Follower(supply, common_mode, transistors, sources)
    return Bench(**_frozen(stored))


def _frozen(table: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if type(value) is list else value for key, value in table.items()}
