"""Models that are split into bins by size: which of them a transistor needs."""

import functools
import math
import re
from bisect import bisect
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from sizer.spice.netlist.cards import Card
from sizer.spice.parameters.formula import CannotFlattenError, is_literal
from sizer.spice.parameters.scope import Scope
from sizer.spice.program import find_program, program_version

_LIMITS = ("lmin", "lmax", "wmin", "wmax")
_LIMIT = re.compile(r"[ (]([lw]m(?:in|ax)) ?= ?(\{[^}]*\}|'[^']*'|[^\s)]+)")
# ngspice accepts a size within 1 nm of a bin. A wider margin leaves every doubtful case to it.
_MARGIN = 2e-9
_SURELY_INSIDE = _MARGIN / 4
# Which bin each release takes of several that hold a size: the deck's first, or its last.
_TAKEN = dict.fromkeys(range(39, 42), 0) | dict.fromkeys(range(42, 47), -1)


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
        # Between two of these lengths and two of these widths, every size has the same bins.
        self._lengths, self._widths = _borders(self._limits[:2]), _borders(self._limits[2:])
        self._known: dict[tuple[int, int], tuple[int, ...]] = {}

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
            self._known.clear()

    def covering(self, length: float, width: float) -> tuple[int, ...]:
        """The bin that ngspice takes for a size; in doubt all that it might, in their order."""
        if math.isnan(length + width):
            raise CannotFlattenError("a size has no value")
        cell = bisect(self._lengths, length), bisect(self._widths, width)
        if cell not in self._known:
            self._known[cell] = self._near(
                _middle(self._lengths, cell[0]), _middle(self._widths, cell[1])
            )
        if not self._known[cell]:
            lmin, lmax, wmin, wmax = self._limits
            raise OutsideBinsError(
                f"has W = {width * 1e6:.4g} µm and L = {length * 1e6:.4g} µm, outside its model's "
                f"bins (W {wmin.min() * 1e6:.4g} to {wmax.max() * 1e6:.4g} µm, "
                f"L {lmin.min() * 1e6:.4g} to {lmax.max() * 1e6:.4g} µm)"
            )
        return self._known[cell]

    def _near(self, length: float, width: float) -> tuple[int, ...]:
        lmin, lmax, wmin, wmax = self._limits
        distance = np.maximum(
            np.maximum(lmin - length, length - lmax), np.maximum(wmin - width, width - wmax)
        )
        distance[~self._usable] = np.inf
        if not distance.min() < _MARGIN / 2:
            return ()
        near = tuple((distance < _MARGIN).nonzero()[0].tolist())
        if len(near) > 1 and find_program() and program_version() in _TAKEN:
            taken = near[_TAKEN[program_version()]]
            return (taken,) if distance[taken] < _SURELY_INSIDE else near
        return near


def _borders(limits: NDArray[np.float64]) -> list[float]:
    offsets = [sign * size for size in (_SURELY_INSIDE, _MARGIN / 2, _MARGIN) for sign in (-1, 1)]
    return sorted({limit + offset for limit in set(limits.ravel().tolist()) for offset in offsets})


def _middle(borders: list[float], above: int) -> float:
    """The size halfway between two borders; infinite beyond the first or the last."""
    return (borders[above - 1] + borders[above]) / 2 if 0 < above < len(borders) else math.inf


@functools.lru_cache(maxsize=10_000)
def _limit_texts(card: Card) -> list[str]:
    found: dict[str, str] = {}
    for match in _LIMIT.finditer(card.text):
        found.setdefault(match.group(1), match.group(2))
        if len(found) == len(_LIMITS):
            return [found[name] for name in _LIMITS]
    raise CannotFlattenError(f"{card.place}: a model bin has no size limits")
