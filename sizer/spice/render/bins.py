"""Models that are split into bins by size: which of them a transistor needs."""

import functools
import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from sizer.spice.netlist.cards import Card
from sizer.spice.parameters.formula import CannotFlattenError, is_literal
from sizer.spice.parameters.scope import Scope

_LIMITS = ("lmin", "lmax", "wmin", "wmax")
_LIMIT = re.compile(r"[ (]([lw]m(?:in|ax)) ?= ?(\{[^}]*\}|'[^']*'|[^\s)]+)")
# ngspice accepts a size within 1 nm of a bin. A wider margin leaves every doubtful case to it.
_MARGIN = 2e-9


class OutsideBinsError(CannotFlattenError):
    """No model covers a transistor's size."""


class Bins:
    """The bins of one model, as one instance sees them."""

    def __init__(self, cards: Sequence[Card], scope: Scope) -> None:
        self.cards = cards
        self._limits = np.array(
            [[scope.constant(text) for text in _limit_texts(card)] for card in cards]
        ).T.copy()
        self._usable = np.ones(len(cards), bool)

    def keep_only(self, call: Mapping[str, str], scope: Scope, scale: float) -> None:
        """Drop the bins that ngspice's HSPICE mode drops, for an X card with plain numbers.

        That filter works in single precision and excludes each bin's upper edge.
        """
        texts = [call.get("l", ""), call.get("w", ""), call.get("nf", "1")]
        if all(is_literal(text) for text in texts):
            length, width, fingers = (np.float32(scope.constant(text)) for text in texts)
            length, width = np.float32(scale) * length, np.float32(scale) * width / fingers
            lmin, lmax, wmin, wmax = self._limits.astype(np.float32)
            self._usable = (lmin <= length) & (length < lmax) & (wmin <= width) & (width < wmax)

    def covering(self, length: float, width: float) -> tuple[int, ...]:
        """The bins that hold a size, in the deck's order: several on an edge."""
        if math.isnan(length + width):
            raise CannotFlattenError("a size has no value")
        lmin, lmax, wmin, wmax = self._limits
        distance = np.maximum(
            np.maximum(lmin - length, length - lmax), np.maximum(wmin - width, width - wmax)
        )
        distance[~self._usable] = np.inf
        if not distance.min() < _MARGIN / 2:
            raise OutsideBinsError(
                f"has W = {width * 1e6:.4g} µm and L = {length * 1e6:.4g} µm, outside its model's "
                f"bins (W {wmin.min() * 1e6:.4g} to {wmax.max() * 1e6:.4g} µm, "
                f"L {lmin.min() * 1e6:.4g} to {lmax.max() * 1e6:.4g} µm)"
            )
        return tuple((distance < _MARGIN).nonzero()[0].tolist())


@functools.lru_cache(maxsize=10_000)
def _limit_texts(card: Card) -> list[str]:
    found: dict[str, str] = {}
    for match in _LIMIT.finditer(card.text):
        found.setdefault(match.group(1), match.group(2))
        if len(found) == len(_LIMITS):
            return [found[name] for name in _LIMITS]
    raise CannotFlattenError(f"{card.place}: a model bin has no size limits")
