"""MOEA/D's scalar subproblems: the scalarizing functions, and replacement by them."""

from typing import Literal, get_args

import numpy as np

from sizer.optimize.arrays import Bools, Floats, Ints
from sizer.optimize.checkpoint import Stateful
from sizer.optimize.jit import inlined, kernel
from sizer.optimize.points import Points
from sizer.optimize.selection.dominance import nondominated
from sizer.optimize.weights import SMALLEST_WEIGHT, inverted, neighbourhoods

Scalarizer = Literal["tchebycheff", "ws", "pbi", "wst"]
Replace = Literal["random", "nearest", "first"]

_TCHEBYCHEFF, _WS, _PBI, _WST = range(4)
_RANDOM, _NEAREST, _FIRST = range(3)

# One number orders all points: feasible ones lie below this, infeasible ones above, by violation.
INFEASIBLE = 1e100


class Subproblems(Stateful):
    """Weight vectors with their neighbourhoods, and the ideal point and scale that they share."""

    def __init__(
        self, directions: Floats, near: int, scalarizer: Scalarizer, penalty: float, *, invert: bool
    ) -> None:
        self._kind = get_args(Scalarizer).index(scalarizer)
        self._penalty = penalty
        self._invert = invert and scalarizer == "tchebycheff"
        self.directions = directions
        self.weights = self._weights()
        self.neighbours = neighbourhoods(directions, near)
        self.ideal = np.full(directions.shape[1], np.inf)
        self.scale = np.ones(directions.shape[1])

    def aim(self, subproblems: Ints, offsets: Floats) -> None:
        """Turns `subproblems` so that the points at `offsets` are their optima."""
        offsets = offsets.clip(min=1e-100)
        toward = offsets / offsets.sum(axis=1, keepdims=True)
        along_weights = self._invert or self._kind == _PBI
        self.directions[subproblems] = toward if along_weights else inverted(toward)
        self.weights = self._weights()
        self.neighbours = neighbourhoods(self.directions, self.neighbours.shape[1])

    def observe(self, points: Points) -> None:
        """Lowers the ideal point. Infeasible points do not count: they can lie anywhere."""
        _lower_ideal(self.ideal, points.f, points.violation)

    def rescale(self, f: Floats) -> None:
        """Scales each objective by the range from the ideal point to the worst of `f`'s front."""
        if len(f):
            extent = f[nondominated(f)].max(axis=0) - self.ideal
            whole = f.max(axis=0) - self.ideal
            extent = np.where(extent > 1e-6 * whole, extent, whole)
            self.scale = 1 / np.where(extent > 1e-100, extent, 1 / self.scale)

    def offsets(self, f: Floats) -> Floats:
        """Objectives as the subproblems see them: scaled, from the ideal point."""
        return np.asarray((f - self.ideal) * self.scale)

    def values(self, points: Points, rows: Ints, subproblems: Ints) -> Floats:
        """The value of each of `rows` to the subproblem beside it. Lower is better."""
        return _values(points.f, points.violation, rows, subproblems, *self._definition())

    def ranked_neighbours(self, points: Points, own: Ints, places: Ints | int) -> Ints:
        """For each subproblem, the neighbour whose point serves it `places`-th best, from 0."""
        own, each = np.unique(own, return_inverse=True)
        near = self.neighbours[own]
        values = self.values(points, near.ravel(), own.repeat(near.shape[1])).reshape(near.shape)
        if isinstance(places, int) and places == 0:
            return np.asarray(near[each, values.argmin(axis=1)[each]])
        return np.asarray(near[each, values.argsort(axis=1, kind="stable")[each, places]])

    def contest(
        self,
        rng: np.random.Generator,
        population: Points,
        children: Points,
        own: Ints,
        local: Bools,
        rule: Replace,
        limit: int,
    ) -> tuple[Ints, Ints]:
        """Lets each child in turn take up to `limit` subproblems that it serves at least as well.

        A child competes in the neighbourhood of `own` where `local`, and everywhere otherwise.
        Returns the subproblems taken and the child that holds each in the end.
        """
        chosen_by_lot = rule == "random" and limit < len(population)
        draws = rng.random((len(children), limit if chosen_by_lot else 0))
        holder = _contest(
            np.concatenate((population.f, children.f)),
            np.concatenate((population.violation, children.violation)),
            own,
            local,
            self.neighbours,
            _RULES[rule],
            limit,
            draws,
            *self._definition(),
        )
        taken = (holder >= len(population)).nonzero()[0]
        return taken, holder[taken] - len(population)

    def _weights(self) -> Floats:
        if self._invert:
            return inverted(self.directions)
        weights = np.maximum(self.directions, SMALLEST_WEIGHT)
        if self._kind == _PBI:
            weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        return weights

    def _definition(self) -> tuple[Floats, Floats, Floats, int, float]:
        return self.weights, self.ideal, self.scale, self._kind, self._penalty


_RULES = {"random": _RANDOM, "nearest": _NEAREST, "first": _FIRST}


@kernel
def _lower_ideal(ideal: Floats, f: Floats, violation: Floats) -> None:
    for row in range(len(f)):
        if violation[row] == 0.0:
            for k in range(len(ideal)):
                ideal[k] = min(ideal[k], f[row, k])


@inlined
def _value(
    f: Floats,
    violation: Floats,
    row: int,
    subproblem: int,
    weights: Floats,
    ideal: Floats,
    scale: Floats,
    kind: int,
    penalty: float,
) -> float:
    n_obj = len(ideal)
    largest = total = squares = 0.0
    for k in range(n_obj):
        offset = (f[row, k] - ideal[k]) * scale[k]
        term = weights[subproblem, k] * offset
        largest = max(largest, term)
        total += term
        squares += offset * offset
    if kind == _TCHEBYCHEFF:
        value = largest
    elif kind == _WS:
        value = total
    elif kind == _PBI:  # the weights have unit length, so `total` is the distance along them
        value = total + penalty * np.sqrt(max(squares - total * total, 0.0))
    else:
        share = ((n_obj - 1) / n_obj) ** 2
        value = share * largest + (1.0 - share) * total
    if violation[row] > 0.0:
        value = 2.0 * INFEASIBLE + 1e150 * violation[row]
    elif not value < INFEASIBLE:
        value = INFEASIBLE
    return value


@kernel
def _values(
    f: Floats,
    violation: Floats,
    rows: Ints,
    subproblems: Ints,
    weights: Floats,
    ideal: Floats,
    scale: Floats,
    kind: int,
    penalty: float,
) -> Floats:
    values = np.empty(len(rows))
    for i in range(len(rows)):
        row, j = rows[i], subproblems[i]
        values[i] = _value(f, violation, row, j, weights, ideal, scale, kind, penalty)
    return values


@kernel
def _contest(
    f: Floats,
    violation: Floats,
    own: Ints,
    local: Bools,
    neighbours: Ints,
    rule: int,
    limit: int,
    draws: Floats,
    weights: Floats,
    ideal: Floats,
    scale: Floats,
    kind: int,
    penalty: float,
) -> Ints:
    """The row that holds each subproblem. `f` has the population's rows, then the children's."""
    size = len(neighbours)
    holder = np.empty(size, dtype=np.int64)
    held = np.empty(size)
    for j in range(size):
        holder[j] = j
        held[j] = _value(f, violation, j, j, weights, ideal, scale, kind, penalty)
    beaten = np.empty(size, dtype=np.int64)
    offer = np.empty(size)
    distance = np.empty(size)
    offset = np.empty(len(ideal))
    for child in range(len(f) - size):
        row = size + child
        if violation[row] == np.inf:
            continue
        screened = kind == _TCHEBYCHEFF and violation[row] == 0.0
        for k in range(len(offset)):
            offset[k] = (f[row, k] - ideal[k]) * scale[k]
        count = 0
        for place in range(neighbours.shape[1] if local[child] else size):
            j = neighbours[own[child], place] if local[child] else place
            if screened:  # most offers lose, and this finds out in half the time
                bound = 0.0
                for k in range(len(offset)):
                    bound = max(bound, weights[j, k] * offset[k])
                if min(bound, INFEASIBLE) > held[j]:
                    continue
            offer[j] = _value(f, violation, row, j, weights, ideal, scale, kind, penalty)
            if offer[j] <= held[j]:
                beaten[count] = j
                count += 1
        if rule == _NEAREST and count > limit:
            for place in range(count):
                j = beaten[place]
                distance[j] = 0.0
                if held[j] < np.inf:  # a failed point has no position, and goes first
                    for k in range(len(scale)):
                        distance[j] += ((f[row, k] - f[holder[j], k]) * scale[k]) ** 2
        for turn in range(min(count, limit)):
            pick = turn
            if count > limit and rule == _RANDOM:
                pick += int(draws[child, turn] * (count - turn))
            elif count > limit and rule == _NEAREST:
                for place in range(turn + 1, count):
                    if distance[beaten[place]] < distance[beaten[pick]]:
                        pick = place
            j = beaten[pick]
            for place in range(pick, turn, -1):  # the rest keep their order, which settles ties
                beaten[place] = beaten[place - 1]
            holder[j], held[j] = row, offer[j]
    return holder
