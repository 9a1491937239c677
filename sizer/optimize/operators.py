"""Variation: choosing parents, crossover, repair and mutation.

Kernels take their random numbers as arrays, so that one numpy generator drives a whole run.
"""

import numpy as np
from numpy.random import Generator

from sizer.optimize.arrays import Bools, Floats, Ints
from sizer.optimize.jit import kernel
from sizer.optimize.options import VariationOptions
from sizer.optimize.space import Space


def pick_neighbours(
    rng: Generator, own: Ints, count: int, neighbours: Ints, local: Bools, *, others: bool = True
) -> Ints:
    """`count` rows of mates for the members `own`, distinct if the pool is large enough.

    They come from a member's neighbourhood where `local`, and from everybody elsewhere. With
    `others`, a member is not its own mate.
    """
    return _pick(rng.random((count, len(own))), own, neighbours, local, others)


def pick_others(rng: Generator, own: Ints, count: int, size: int) -> Ints:
    """`count` rows of distinct mates for the members `own`, from a population of `size`."""
    nobody = np.empty((size, 0), dtype=np.int64)
    return pick_neighbours(rng, own, count, nobody, np.zeros(len(own), dtype=np.bool_))


def binomial(
    rng: Generator, target: Floats, mutant: Floats, rate: float | Floats, *, forced: bool = True
) -> Floats:
    """DE's crossover. With `forced`, at least one variable comes from the mutant."""
    if isinstance(rate, float) and rate == 1.0:
        return mutant
    crossed = rng.random(target.shape) < rate
    if forced:
        crossed[one_variable_each(rng, target)] = True
    return np.where(crossed, mutant, target)


def one_variable_each(rng: Generator, x: Floats) -> tuple[Ints, Ints]:
    """An index of one random variable in each row."""
    return np.arange(len(x)), (rng.random(len(x)) * x.shape[1]).astype(np.int64)


def simulated_binary(
    rng: Generator, space: Space, first: Floats, second: Floats, rate: float, index: float
) -> Floats:
    """One child of each pair by Deb's bounded SBX. A pair that is not crossed gives `first`."""
    crossed = rng.random(len(first)) < rate
    draws = rng.random(first.shape)
    return _simulated_binary(first, second, crossed, draws, space.lower, space.upper, index)


def finish(
    rng: Generator,
    space: Space,
    options: VariationOptions,
    children: Floats,
    parents: Floats,
    *,
    forced: bool = False,
) -> Floats:
    """Brings `children` within the bounds, then mutates them, in place.

    With `forced`, at least one variable of each child mutates.
    """
    rate = 1 / space.n_var if options.mutation_rate is None else options.mutation_rate
    lower, upper = space.lower, space.upper
    # Few variables stray or mutate, so random numbers are drawn for those alone.
    if options.repair != "clip" and len(strays := _strays(children, lower, upper)):
        draws = rng.random(len(strays))
        _redraw(children, parents, strays, draws, lower, upper, options.repair == "between")
    places = _sample(children.size, rng.random(rng.binomial(children.size, rate)))
    if forced:
        rows, columns = one_variable_each(rng, children)
        places = np.array(sorted({*places.tolist(), *(rows * space.n_var + columns).tolist()}))
    draws = rng.random(len(places))
    _clip_and_mutate(children, places, draws, lower, upper, options.mutation_index)
    return children


@kernel
def _pick(draws: Floats, own: Ints, neighbours: Ints, local: Bools, others: bool) -> Ints:
    count, children = draws.shape
    mates = np.empty((count, children), dtype=np.int64)
    taken = np.empty(count + 1, dtype=np.int64)  # places in the pool, ascending
    for child in range(children):
        member = own[child]
        pool = neighbours.shape[1] if local[child] else len(neighbours)
        taken[0] = 0 if local[child] else member  # a member leads its own neighbourhood
        used = 1 if others else 0
        for turn in range(count):
            if used == pool:
                used = 0
            place = int(draws[turn, child] * (pool - used))
            at = 0
            while at < used and taken[at] <= place:
                place += 1
                at += 1
            for later in range(used, at, -1):
                taken[later] = taken[later - 1]
            taken[at] = place
            used += 1
            mates[turn, child] = neighbours[member, place] if local[child] else place
    return mates


@kernel
def _sample(size: int, draws: Floats) -> Ints:
    """A distinct number below `size` for each draw, by Floyd's method."""
    taken = np.zeros(size, dtype=np.bool_)
    sample = np.empty(len(draws), dtype=np.int64)
    for turn in range(len(draws)):
        top = size - len(draws) + turn
        place = int(draws[turn] * (top + 1))
        sample[turn] = top if taken[place] else place
        taken[sample[turn]] = True
    return sample


@kernel
def _strays(x: Floats, lower: Floats, upper: Floats) -> Ints:
    """The flat indices of the variables that are out of bounds."""
    places = np.empty(x.size, dtype=np.int64)
    count = 0
    for i in range(x.shape[0]):
        for j in range(x.shape[1]):
            if (x[i, j] < lower[j]) | (x[i, j] > upper[j]):
                places[count] = i * x.shape[1] + j
                count += 1
    return places[:count]


@kernel
def _redraw(
    x: Floats,
    parents: Floats,
    strays: Ints,
    draws: Floats,
    lower: Floats,
    upper: Floats,
    between: bool,
) -> None:
    """Moves each stray to between its parent and the bound, or to anywhere in its range."""
    for turn in range(len(strays)):
        i, j = divmod(strays[turn], x.shape[1])
        bound, opposite = (lower[j], upper[j]) if x[i, j] < lower[j] else (upper[j], lower[j])
        x[i, j] = bound + draws[turn] * ((parents[i, j] if between else opposite) - bound)


@kernel
def _clip_and_mutate(
    x: Floats, places: Ints, draws: Floats, lower: Floats, upper: Floats, index: float
) -> None:
    """Deb's bounded polynomial mutation, at the flat indices `places`."""
    for i in range(x.shape[0]):
        for j in range(x.shape[1]):
            x[i, j] = min(max(x[i, j], lower[j]), upper[j])
    power = index + 1.0
    for turn in range(len(places)):
        i, j = divmod(places[turn], x.shape[1])
        value, span, u = x[i, j], upper[j] - lower[j], 2.0 * draws[turn]
        if span > 0.0:
            sign, room = (-1.0, value - lower[j]) if u < 1.0 else (1.0, upper[j] - value)
            u = min(u, 2.0 - u)
            step = 1.0 - (u + (1.0 - u) * (1.0 - room / span) ** power) ** (1.0 / power)
            x[i, j] = min(max(value + sign * step * span, lower[j]), upper[j])


@kernel
def _simulated_binary(
    first: Floats,
    second: Floats,
    crossed: Bools,
    draws: Floats,
    lower: Floats,
    upper: Floats,
    index: float,
) -> Floats:
    power = index + 1.0
    children = np.empty(first.shape)
    for i in range(first.shape[0]):
        for j in range(first.shape[1]):
            children[i, j] = first[i, j]
            low, high = min(first[i, j], second[i, j]), max(first[i, j], second[i, j])
            # One draw serves thrice: half the variables cross, half of those go to the low side.
            u = 4.0 * draws[i, j]
            if not crossed[i] or u >= 2.0 or high - low <= 1e-14 * (upper[j] - lower[j]):
                continue
            sign, room = (-1.0, low - lower[j]) if u < 1.0 else (1.0, upper[j] - high)
            reach = 1.0 + 2.0 * room / (high - low)
            # Far from the bound its correction is below rounding, and a power is dear.
            u = (u - int(u)) * (2.0 if reach > 6.0 and power > 20.0 else 2.0 - reach**-power)
            spread = (u if u <= 1.0 else 1.0 / (2.0 - u)) ** (1.0 / power)
            children[i, j] = 0.5 * (low + high + sign * spread * (high - low))
    return children
