"""MOEA/D-EF, and its candidates DE-IDEAL and JADE on their own.

Han and Watanabe, "A new Ensemble Framework based on MOEA/D".
"""

from typing import ClassVar, Literal

import moocore
import numpy as np

from sizer.optimize.algorithms.adaptation import History, JadeMeans
from sizer.optimize.algorithms.decomposition import Decomposition, DecompositionOptions
from sizer.optimize.arrays import Bools, Floats, Ints
from sizer.optimize.operators import binomial, pick_others
from sizer.optimize.options import Count, NonNegative, Positive, Probability, Several
from sizer.optimize.points import Points
from sizer.optimize.subproblems import Replace, Scalarizer

_CANDIDATES = _JADE, _IDEAL, _DE = range(3)
_MOST_EXACT_OBJECTIVES = 4  # beyond that, the hypervolume is estimated


class HanOptions(DecompositionOptions):
    scalarizer: Scalarizer = "pbi"
    neighbours: Several | None = 21
    replace: Replace = "first"
    max_replacements: Count | None = 1
    external: bool = True
    scale_factor: Positive = 0.5  # in JADE, the first mean
    crossover_rate: Probability = 0.9  # the same
    history_factor: NonNegative = 0.1  # DE-IDEAL's F'
    ideal_step: Literal["difference", "away"] = "difference"  # plain DE's, or Eq. 2 as printed
    best_share: Probability = 0.05  # JADE's p
    learning_rate: Probability = 0.1  # JADE's c


class EnsembleOptions(HanOptions):
    evaluation_generations: Count = 5
    first_phase: Count = 10  # generations; each implementation phase is twice the last
    longest_phase: Count = 40


class _Candidates(Decomposition):
    """The paper's MOEA/D, in which each child may come from any of the three operators."""

    Options: ClassVar[type[HanOptions]] = HanOptions
    options: HanOptions
    _populations = (300,)
    _operators: ClassVar[tuple[int, ...]]

    def _setup(self) -> None:
        super()._setup()
        options = self.options
        self._history = History(self.space, self._size)
        self._means = JadeMeans(options.scale_factor, options.crossover_rate, options.learning_rate)
        # For each point asked: its operator, scale factor and crossover rate.
        self._operator: Ints = np.empty(0, dtype=np.int64)
        self._factor: Floats = np.empty(0)
        self._rate: Floats = np.empty(0)

    def _next_operators(self, count: int) -> Ints:
        return np.full(count, self._operators[0])

    def _vary(self, parents: Floats) -> Floats:
        options, rng, count = self.options, self._rng, len(parents)
        self._operator = self._next_operators(count)
        self._factor = np.full(count, options.scale_factor)
        self._rate = np.full(count, options.crossover_rate)
        first, second = self._mates(2)
        step = first - second
        mutants = parents.copy()
        if (jade := self._operator == _JADE).any():
            self._factor[jade], self._rate[jade] = self._means.draw(rng, int(jade.sum()))
            anybody = self._pop.x[pick_others(rng, self._own[jade], 1, self._size)[0]]
            to_best = self._good_neighbours(self._own[jade]) - parents[jade]
            step[jade] = to_best + first[jade] - anybody
        if (ideal := self._operator == _IDEAL).any():
            if options.ideal_step == "away":
                step[ideal] = parents[ideal] - first[ideal]
            mutants[ideal] += options.history_factor * self._history.draw(
                rng, self._subproblems, self._pop, self._own[ideal], options.penalty
            )
        mutants += self._factor[:, None] * step
        return binomial(rng, parents, mutants, self._rate[:, None])

    def _good_neighbours(self, own: Ints) -> Floats:
        top = int(np.ceil(self.options.best_share * self._subproblems.neighbours.shape[1]))
        places = self._rng.integers(top, size=len(own)) if top > 1 else 0
        return self._pop.x[self._subproblems.ranked_neighbours(self._pop, own, places)]

    def _accept(self, children: Points) -> None:
        """Takes the children a generation at a time, since a batch may span several."""
        self._observe(children)
        done, begin = self._told - len(children), 0
        while begin < len(children):
            end = min(len(children), begin + self._size - (done + begin) % self._size)
            self._compete(children, slice(begin, end))
            if (done + end) % self._size == 0:
                self._end_generation()
            begin = end

    def _compete(self, children: Points, part: slice) -> None:
        local: Bools = self._local[part]
        taken, winners = self._contest(children[part], self._own[part], local)
        winners += part.start
        successors = children[winners]
        if _IDEAL in self._operators:
            self._history.record(self._pop[taken], successors)
        jade = np.unique(winners[self._operator[winners] == _JADE])
        self._means.record(self._factor[jade], self._rate[jade])
        self._pop[taken] = successors
        self._keep(successors)

    def _end_generation(self) -> None:
        self._means.learn()


class MoeadIdeal(_Candidates):
    """A DE step, plus a past move that led toward the ideal point.

    Eq. 2 prints the step as one away from a neighbour, but the paper's tables fit plain DE's.
    """

    _operators = (_IDEAL,)


class MoeadJade(_Candidates):
    """DE/current-to-pbest/1, with F and CR learnt from successes.

    The best and the first mate are neighbours. JADE draws its second mate from a wider pool, here
    the whole population.
    """

    _operators = (_JADE,)


class MoeadEf(_Candidates):
    """Tries all three operators for a few generations, then runs the best for a longer phase.

    A pass gives every subproblem one child. An evaluation generation is three passes, each from
    the same population; an implementation generation is one.
    """

    Options = EnsembleOptions
    options: EnsembleOptions
    _operators = tuple(_CANDIDATES)

    def _setup(self) -> None:
        super()._setup()
        self._trial_passes = len(_CANDIDATES) * self.options.evaluation_generations
        self._phase = self.options.first_phase
        self._pass = 0  # within this pair of phases
        self._regnant = _DE
        self._scores = np.zeros(len(_CANDIDATES))
        self._origin = self._pop.copy()
        self._unified = self._pop.copy()

    def _begin(self) -> None:
        super()._begin()
        self._origin = self._pop.copy()

    def _next_operators(self, count: int) -> Ints:
        passes = self._pass + (self._told % self._size + np.arange(count)) // self._size
        passes %= self._trial_passes + self._phase
        return np.where(passes < self._trial_passes, passes % len(_CANDIDATES), self._regnant)

    def _end_generation(self) -> None:
        super()._end_generation()
        if self._pass < self._trial_passes:
            self._end_trial(self._pass % len(_CANDIDATES))
        self._pass += 1
        if self._pass == self._trial_passes:
            self._regnant = int(self._scores.argmax())
            self._scores[:] = 0.0
        elif self._pass == self._trial_passes + self._phase:
            self._pass, self._phase = 0, min(2 * self._phase, self.options.longest_phase)
            self._origin = self._pop.copy()

    def _end_trial(self, candidate: int) -> None:
        self._scores[candidate] += _score(self._pop, self._origin)
        if candidate == _CANDIDATES[0]:
            self._unified = self._pop
        else:  # Eq. 4
            better = self._own_values(self._pop) < self._own_values(self._unified)
            self._unified[better] = self._pop[better]
        if candidate == _CANDIDATES[-1]:
            self._origin = self._unified.copy()
        self._pop = self._origin.copy()


def _score(population: Points, origin: Points) -> float:
    """The hypervolume on the scale of `origin`, less a measure of the violation that remains."""
    score = float(np.mean(1 / (1 + population.violation))) - 1
    f, before = population.f[population.feasible], origin.f[origin.feasible]
    if not (len(f) and len(before)):
        return score
    extent = np.ptp(before, axis=0)
    f = (f - before.min(axis=0)) / np.where(extent > 1e-100, extent, 1.0)
    if f.shape[1] == 1:
        return score + 1.1 - float(f.min())
    if f.shape[1] <= _MOST_EXACT_OBJECTIVES:
        return score + float(moocore.hypervolume(f, ref=1.1))
    return score + float(moocore.hv_approx(f, ref=1.1, nsamples=4096))
