"""Finds the non-dominated rows among very many, with a k-d tree.

From four objectives, moocore's time for a row grows with the size of the front, which made an
unbounded archive most of a long run's cost. Here a row only visits the boxes that reach below it.
"""

import numpy as np

from sizer.optimize.arrays import Bools, Floats, Ints
from sizer.optimize.jit import inlined, kernel

_LEAF = 16  # rows at most
_SAMPLE = 16  # rows that tell a box's widest side


def is_nondominated(f: Floats) -> Bools:
    """`f` is finite. Of equal rows, only the first counts as non-dominated."""
    depth = ((len(f) - 1) // _LEAF).bit_length()
    # Repeats even out the leaves. They come last, so they change nothing.
    padded = np.vstack((f, f[: -len(f) % 2**depth]))
    rows = _leaves(padded, depth)
    return _undominated(padded[rows], rows, depth)[: len(f)]


def _leaves(f: Floats, depth: int) -> Ints:
    """Halves the rows `depth` times.

    Boxes are cut across their widest side, which suits clusters. Every other cut takes the
    objectives in turn instead, so that none is left uncut however the front is shaped.
    """
    span = np.ptp(f, axis=0).clip(min=np.finfo(float).tiny)
    rows = np.arange(len(f)).reshape(1, -1)
    for level in range(depth):
        size = rows.shape[1]
        if level % 2:
            objective = level // 2 % f.shape[1]
        else:
            sample = f[rows[:, :: max(1, size // _SAMPLE)]]
            objective = (np.ptp(sample, axis=1) / span).argmax(axis=1, keepdims=True)
        halves = f[rows, objective].argpartition(size // 2, axis=1)
        rows = np.take_along_axis(rows, halves, axis=1).reshape(-1, size // 2)
    return rows


@kernel
def _undominated(leaves: Floats, rows: Ints, depth: int) -> Bools:
    """Box 1 is the root, and box b holds boxes 2b and 2b + 1."""
    first_leaf, size, _ = leaves.shape
    corners = _lowest_corners(leaves)
    kept = np.ones(rows.size, dtype=np.bool_)
    stack = np.empty(depth + 1, dtype=np.int64)
    for home in range(first_leaf):
        for place in range(size):
            # Its own leaf first, then ever larger boxes beside it: a dominator is mostly near.
            for top in range(depth):
                stack[top] = ((first_leaf + home) >> (depth - 1 - top)) ^ 1
            stack[depth], top = first_leaf + home, depth + 1
            point, row, is_beaten = leaves[home, place], rows[home, place], False
            while top and not is_beaten:
                top -= 1
                box = stack[top]
                if not _no_worse(corners[box], point):
                    continue
                if box < first_leaf:
                    stack[top], stack[top + 1], top = 2 * box + 1, 2 * box, top + 2
                else:
                    is_beaten = _beats(leaves[box - first_leaf], rows[box - first_leaf], point, row)
            kept[row] = not is_beaten
    return kept


@inlined
def _beats(rivals: Floats, rows: Ints, point: Floats, row: int) -> bool:
    beats = False
    for i in range(len(rivals)):
        no_worse, better = True, rows[i] < row
        for k in range(len(point)):
            no_worse &= rivals[i, k] <= point[k]
            better |= rivals[i, k] < point[k]
        beats |= no_worse & better
    return beats


@kernel
def _lowest_corners(leaves: Floats) -> Floats:
    first_leaf, size, n_obj = leaves.shape
    corners = np.full((2 * first_leaf, n_obj), np.inf)
    for box in range(2 * first_leaf - 1, 0, -1):
        for k in range(n_obj):
            for place in range(size if box >= first_leaf else 0):
                corners[box, k] = min(corners[box, k], leaves[box - first_leaf, place, k])
            corners[box // 2, k] = min(corners[box // 2, k], corners[box, k])
    return corners


@inlined
def _no_worse(a: Floats, b: Floats) -> bool:
    no_worse = True
    for k in range(len(a)):
        no_worse &= a[k] <= b[k]
    return no_worse
