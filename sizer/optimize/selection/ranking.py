"""Non-dominated sorting with bit sets, for four objectives and more.

There moocore peels off one front at a time, which took most of NSGA-II's time.
"""

import numpy as np

from sizer.optimize.arrays import Floats, Ints
from sizer.optimize.jit import kernel

_WORD = 64


def pareto_levels(f: Floats) -> Ints:
    """Each row's non-domination level, from 0. Needs len(f)² / 8 bytes."""
    # In lexicographic order, only earlier rows can dominate a row.
    order = np.lexsort(f.T[::-1])
    ordered = f[order]
    fresh = np.concatenate(([True], (ordered[1:] != ordered[:-1]).any(axis=1)))
    columns = np.ascontiguousarray(ordered[fresh, 1:].T)
    level = np.empty(len(f), dtype=np.int64)
    level[order] = _levels(columns.argsort(axis=1, kind="stable"))[fresh.cumsum() - 1]
    return level


@kernel
def _levels(orders: Ints) -> Ints:
    """A row's dominators are the earlier rows that also come before it in each of `orders`."""
    count = orders.shape[1]
    words = count // _WORD + 1
    dominators = np.full((count, words), -1, dtype=np.int64)
    for order in orders:
        seen = np.zeros(words, dtype=np.int64)
        for row in order:
            for word in range(row // _WORD + 1):
                dominators[row, word] &= seen[word]
            seen[row // _WORD] |= 1 << (row % _WORD)
    level = np.empty(count, dtype=np.int64)
    fronts = [np.zeros(words, dtype=np.int64)]
    for row in range(count):
        # A row's level is the first that holds none of its dominators.
        low, high = 0, len(fronts) - 1
        while low < high:
            middle, shared = (low + high) // 2, 0
            front = fronts[middle]
            for word in range(row // _WORD + 1):
                shared |= dominators[row, word] & front[word]
            low, high = (middle + 1, high) if shared else (low, middle)
        level[row] = low
        fronts[low][row // _WORD] |= 1 << (row % _WORD)
        if low == len(fronts) - 1:
            fronts.append(np.zeros(words, dtype=np.int64))
    return level
