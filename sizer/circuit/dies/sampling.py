"""Draw dies with the decks' own statistics, and simulate each at some corners.

A die is a number. With a device's name it decides what that device draws: see `spice/statistics`.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from sizer.circuit.evaluate.jobs import Job, Simulate
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Bools, Floats, Outcome
from sizer.circuit.read.deck_forms import named_draws
from sizer.circuit.scoring.scores import Goals

MOST_DIES = 1_000_000  # of one seed, outside a run
_LARGEST_SEED = 2**31 - 1


class DieOrder(NamedTuple):
    """The dies to simulate for one sizing: each of `seeds`, their numbers, at each corner."""

    sizing: Mapping[str, float]
    seeds: Sequence[int]
    corners: Sequence[int]

    def jobs(
        self, without: frozenset[str] = frozenset(), left_out: frozenset[int] = frozenset()
    ) -> list[Job]:
        return [
            Job(self.sizing, corner, seed, without=without, left_out=left_out)
            for seed in self.seeds
            for corner in self.corners
        ]


@dataclass(frozen=True, eq=False)
class Dies:
    """The results of some dies of one design. NaN stands for a failed measurement."""

    corners: tuple[int, ...]
    values: Floats  # (dies, corners, the circuit's columns)
    samples: Floats  # (dies, corners, the spec's sigma names): the same, but an offset has its sign

    @classmethod
    def of(cls, circuit: Circuit, corners: Sequence[int], outcomes: Sequence[Outcome]) -> Self:
        """From the outcomes of an order's jobs."""
        columns = {name: circuit.columns.index(name) for name in circuit.spec.sigma_names}
        values = [outcome.values for outcome in outcomes]
        samples = [
            [(outcome.signed or {}).get(name, outcome.values[at]) for name, at in columns.items()]
            for outcome in outcomes
        ]
        shape = len(outcomes) // len(corners), len(corners)
        # Where a name is not measured it has no spread, which keeps it out of the widest.
        is_measured = circuit.is_measured[np.ix_(list(corners), list(columns.values()))]
        return cls(
            tuple(corners),
            np.array(values, np.float64).reshape(*shape, len(circuit.columns)),
            np.where(is_measured, np.array(samples, np.float64).reshape(*shape, len(columns)), 0),
        )

    def __len__(self) -> int:
        return len(self.values)

    @property
    def simulations(self) -> int:
        return len(self) * len(self.corners)


class DieScorer:
    """Scores single dies. What belongs to the design, as a `sigma` or [keep] does, is left out.

    Its methods take values of (dies, corners, columns), with the `corners` if they are not all.
    """

    def __init__(self, circuit: Circuit) -> None:
        spec = circuit.spec
        self._goals = Goals(circuit)
        self._objectives = [
            place for place, name in enumerate(spec.objectives) if name not in spec.statistical
        ]
        names = self._goals.constraint_names
        # The columns of `Scores.g` that a die must meet, and the constraint behind each.
        self.columns = [
            place for place, name in enumerate(names) if name not in spec.not_of_one_die
        ]
        self.names = [names[place] for place in self.columns]

    @classmethod
    def of_run(cls, circuit: Circuit) -> Self:
        """The scorer for a run. Without a yield target it has no limits: dies only give sigmas."""
        scorer = cls(circuit)
        if not circuit.spec.yield_target:
            scorer._objectives, scorer.columns, scorer.names = [], [], []
        return scorer

    def shortfalls(self, values: Floats, corners: Sequence[int] | None = None) -> Floats:
        """(dies, corners, constraints). All are NaN where an objective has failed."""
        f, g = self._goals.at_each_corner(values, corners)
        has_failed = np.isnan(f[..., self._objectives]).any(axis=-1, keepdims=True)
        return np.where(has_failed, np.nan, g[..., self.columns])

    def worked(self, values: Floats, corners: Sequence[int] | None = None) -> Bools:
        """Whether each die gave every objective and constraint."""
        f, g = self._goals.at_each_corner(values, corners)
        needed = np.concatenate([f[..., self._objectives], g[..., self.columns]], axis=-1)
        return np.asarray((needed < np.inf).all(axis=(1, 2)))

    def passed(self, values: Floats, corners: Sequence[int] | None = None) -> Bools:
        """Whether each die met every limit at each of its corners."""
        is_within = (self.shortfalls(values, corners) <= 0).all(axis=(1, 2))
        return np.asarray(self.worked(values, corners) & is_within)

    def missed(self, values: Floats, corners: Sequence[int] | None = None) -> Counter[str]:
        """How many dies miss each constraint that any of them misses."""
        is_missed, names = self.shortfalls(values, corners) > 0, np.array(self.names)
        dies = {name: is_missed[..., names == name].any(axis=(1, 2)) for name in self.names}
        return Counter({name: int(each.sum()) for name, each in dies.items() if each.any()})


def draw(circuit: Circuit, orders: Sequence[DieOrder], simulate: Simulate) -> list[Dies]:
    """The dies of all the orders, simulated side by side."""
    idle = _idle_benches(circuit)
    jobs = [order.jobs(left_out=idle) for order in orders]
    outcomes = iter(simulate([job for group in jobs for job in group]))
    return [
        Dies.of(circuit, order.corners, [next(outcomes) for _ in group])
        for order, group in zip(orders, jobs, strict=True)
    ]


def _idle_benches(circuit: Circuit) -> frozenset[int]:
    """The benches that dies can skip: without a yield target, those that no `sigma` reads."""
    spec = circuit.spec
    if spec.yield_target:
        return frozenset()
    needed = set(spec.sigma_names)
    for name, formula in reversed(spec.measurements.items()):  # each follows those that it reads
        if name in needed:
            needed |= formula.names
    benches = enumerate(circuit.benches)
    return frozenset(index for index, bench in benches if needed.isdisjoint(bench.names.values()))


def die_seeds(key: int | Sequence[int], count: int) -> list[int]:
    """A run's dies. Another key gives others; a larger count begins with the same ones."""
    return list(np.random.default_rng(key).integers(1, _LARGEST_SEED, count).tolist())


def numbered_dies(seed: int, count: int) -> range:
    """The dies of one design outside a run. Those of the seed 1 are 1, 2, 3 and so on."""
    first = (seed - 1 if seed else _LARGEST_SEED) * MOST_DIES + 1
    return range(first, first + count)


def with_named_draws(circuit: Circuit) -> Circuit:
    """A circuit from a run of format 1 or 2, whose decks draw for themselves, with today's dies."""

    def renewed(bench: Bench) -> Bench:
        deck = bench.statistics
        if deck.draws or deck.is_plain:
            return bench
        deck = named_draws(deck, circuit.spec).deck()
        return replace(bench, statistics=replace(deck, flatten=bench.deck.flatten))

    return replace(circuit, benches=tuple(map(renewed, circuit.benches)))


def usual_corners(circuit: Circuit) -> list[int]:
    """The corners for Monte Carlo: those that draw the process, or else all.

    A skewed corner would count the process twice. It is used only for a goal that has no other.
    """
    corners = range(len(circuit.corners))
    usual = np.array([bool(draws_process(circuit, corner)) for corner in corners])
    lacking = [mask for mask in _wanted(circuit) if not (mask & usual).any()]
    return list(np.flatnonzero(np.any([usual, *lacking], axis=0)).tolist()) or list(corners)


def covering(circuit: Circuit, corners: Sequence[int], among: Sequence[int]) -> list[int]:
    """Some corners, and one from `among` for each goal and `sigma` that has none of them."""
    chosen = list(corners)
    for mask in _wanted(circuit):
        if not mask[chosen].any():
            chosen += [corner for corner in among if mask[corner]][:1]
    return sorted(chosen)


def _wanted(circuit: Circuit) -> list[Bools]:
    """The corners of each objective, of each limit and of each name that a `sigma` takes."""
    return [*Goals(circuit).counts.T, *map(circuit.coverage.measured, circuit.spec.sigma_names)]


def draws_process(circuit: Circuit, corner: int) -> bool | None:
    """Whether a corner's dies vary in process; None where there is no technology file to say."""
    known = [b.draws_process for b in circuit.benches_at(corner) if b.draws_process is not None]
    return any(known) if known else None
