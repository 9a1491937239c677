"""How crowded points are in objective space, and thinning them out."""

import numpy as np

from sizer.optimize.arrays import Bools, Floats, Ints
from sizer.optimize.jit import kernel


def unit_scale(f: Floats) -> Floats:
    """For each objective, the factor that makes its range 1."""
    extent = f.max(axis=0) - f.min(axis=0)
    return np.divide(1.0, np.where(extent > 1e-100, extent, 1.0))


def crowding_distance(f: Floats, level: Ints) -> Floats:
    """NSGA-II's crowding distance of each row among the rows of its level."""
    distance = np.zeros(len(f))
    for column in f.T:
        order = np.lexsort((column, level))
        values, group = column[order], level[order]
        edge = np.concatenate(([True], group[1:] != group[:-1], [True]))
        first, last = edge[:-1], edge[1:]
        extent = (values[last] - values[first])[first.cumsum() - 1]
        gap = np.full(len(f), np.inf)
        gap[1:-1] = (values[2:] - values[:-2]) / np.maximum(extent[1:-1], 1e-100)
        gap[first | last] = np.inf
        distance[order] += gap
    return distance


def crowding_among(f: Floats, front: Floats) -> Floats:
    """The crowding distance that each row of `f` has, or would have, as a member of `front`."""
    distance = np.zeros(len(f))
    for column, others, scale in zip(f.T, front.T, unit_scale(front), strict=True):
        line = np.concatenate(([-np.inf], np.sort(others), [np.inf]))
        above, below = line.searchsorted(column, "right"), line.searchsorted(column, "left") - 1
        distance += (line[above] - line[below]) * scale
    return distance


def thin_by_crowding(f: Floats, keep: int) -> Bools:
    """Which rows stay when the most crowded is dropped, again and again, until `keep` are left."""
    orders = np.ascontiguousarray(f.argsort(axis=0, kind="stable").T)
    return _thin_by_crowding(f * unit_scale(f), orders, keep)


def thin_by_neighbours(f: Floats, keep: int, nearest: int, *, harmonic: bool) -> Bools:
    """The same, measured by the harmonic mean or the product of distances to the `nearest` rows."""
    return _thin_by_neighbours(np.ascontiguousarray(f.T), keep, nearest, harmonic)


def grid_cells(f: Floats, divisions: int) -> tuple[Ints, Ints]:
    """On a grid over the range of `f`: each row's cell, named by its first row, and its count."""
    return _grid_cells(f, divisions)


def thin_by_grid(rng: np.random.Generator, f: Floats, keep: int, divisions: int) -> Ints:
    """The rows that stay when random members of the fullest cells are dropped."""
    cell, members = grid_cells(f, divisions)
    lot = rng.random(len(f))
    if keep == len(f) - 1:
        return np.flatnonzero(np.arange(len(f)) != (members + lot).argmax())
    order = np.lexsort((lot, cell))
    place_in_cell = np.arange(len(f)) - cell[order].searchsorted(cell[order])
    return np.sort(order[np.argsort(place_in_cell + rng.random(len(f)))[:keep]])


@kernel
def _drop_least(room: Floats, alive: Bools) -> int:
    least = -1
    for row in range(len(room)):
        if alive[row] and (least < 0 or room[row] < room[least]):
            least = row
    alive[least] = False
    return least


@kernel
def _thin_by_crowding(f: Floats, orders: Ints, keep: int) -> Bools:
    count, n_obj = f.shape
    # For each objective, a linked list of the rows in order; -1 is past either end.
    before = np.empty((count, n_obj), dtype=np.int64)
    after = np.empty((count, n_obj), dtype=np.int64)
    alive = np.empty(count, dtype=np.bool_)
    stale = np.empty(count, dtype=np.bool_)
    room = np.empty(count)
    for place in range(count):
        alive[place] = stale[place] = True
        for k in range(n_obj):
            before[orders[k, place], k] = orders[k, place - 1] if place else -1
            after[orders[k, place], k] = orders[k, place + 1] if place + 1 < count else -1
    for _ in range(count - keep):
        for row in range(count):
            if stale[row]:
                stale[row], room[row] = False, 0.0
                for k in range(n_obj):
                    low, high = before[row, k], after[row, k]
                    room[row] += np.inf if low < 0 or high < 0 else f[high, k] - f[low, k]
        gone = _drop_least(room, alive)
        for k in range(n_obj):
            low, high = before[gone, k], after[gone, k]
            if low >= 0:
                after[low, k], stale[low] = high, True
            if high >= 0:
                before[high, k], stale[high] = low, True
    return alive


@kernel
def _thin_by_neighbours(columns: Floats, keep: int, nearest: int, harmonic: bool) -> Bools:
    n_obj, count = columns.shape
    squares = np.empty(count)
    squared = np.empty(nearest)
    near = np.empty((count, nearest), dtype=np.int64)
    alive = np.empty(count, dtype=np.bool_)
    room = np.empty(count)
    for row in range(count):
        alive[row] = True
    gone = -1
    for _ in range(count - keep):
        for row in range(count):
            stale = gone < 0
            for place in range(nearest):
                stale = stale or near[row, place] == gone
            if not (stale and alive[row]):
                continue
            for place in range(nearest):
                squared[place], near[row, place] = np.inf, -1
            for other in range(count):
                squares[other] = 0.0
            for k in range(n_obj):
                own = columns[k, row]
                for other in range(count):
                    squares[other] += (own - columns[k, other]) ** 2
            for other in range(count):
                square = squares[other]
                if square < squared[-1] and alive[other] and other != row:
                    place = nearest - 1
                    while place and square < squared[place - 1]:
                        squared[place], near[row, place] = squared[place - 1], near[row, place - 1]
                        place -= 1
                    squared[place], near[row, place] = square, other
            inverses, product = 0.0, 1.0
            for place in range(nearest):
                if near[row, place] >= 0:
                    inverses += 1.0 / np.sqrt(squared[place])
                    product *= np.sqrt(squared[place])
            room[row] = 1.0 / inverses if harmonic else product
        gone = _drop_least(room, alive)
    return alive


@kernel
def _grid_cells(f: Floats, divisions: int) -> tuple[Ints, Ints]:
    count, n_obj = f.shape
    key = np.zeros(count, dtype=np.int64)
    for k in range(n_obj):
        low = high = f[0, k]
        for row in range(count):
            low, high = min(low, f[row, k]), max(high, f[row, k])
        if low < high and high - low < np.inf:
            for row in range(count):
                step = int((f[row, k] - low) / (high - low) * divisions)
                key[row] = key[row] * (divisions | 1) + min(step, divisions - 1)  # odd: wraps well
    cell = np.empty(count, dtype=np.int64)
    members = np.zeros(count, dtype=np.int64)
    for row in range(count):
        first = 0
        while key[first] != key[row]:
            first += 1
        cell[row] = first
        members[first] += 1
    for row in range(count):
        members[row] = members[cell[row]]
    return cell, members
