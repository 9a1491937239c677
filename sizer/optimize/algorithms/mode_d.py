"""MODE/D: decomposition with differential evolution among neighbours (Li and Zhang).

Li and Zhang, "A Multiobjective Differential Evolution Based on Decomposition for Multiobjective
Optimization with Variable Linkages".
"""

from numpy.random import Generator

from sizer.optimize.algorithms.decomposition import Decomposition, DecompositionOptions
from sizer.optimize.arrays import Floats, Ints
from sizer.optimize.operators import binomial, finish, pick_others
from sizer.optimize.options import Positive, Probability, VariationOptions
from sizer.optimize.space import Space


class RandOneOptions(VariationOptions):
    """The paper's DE operator, which its NSGA-II/DE and GDE3 share."""

    scale_factor: Positive = 0.5
    crossover_rate: Probability = 0.95
    mutation_rate: Probability | None = 0.0


def rand_one(
    rng: Generator, options: RandOneOptions, parents: Floats, mates: Floats, *, forced: bool
) -> Floats:
    """DE/rand/1/bin on three rows of mates."""
    mutants = mates[0] + options.scale_factor * (mates[1] - mates[2])
    return binomial(rng, parents, mutants, options.crossover_rate, forced=forced)


def propose_rand_one(
    rng: Generator, space: Space, options: RandOneOptions, x: Floats, own: Ints
) -> Floats:
    """Finished children for the rows `own`, with mates from the whole population `x`."""
    parents, mates = x.take(own, axis=0), x.take(pick_others(rng, own, 3, len(x)), axis=0)
    return finish(rng, space, options, rand_one(rng, options, parents, mates, forced=True), parents)


class ModeDOptions(RandOneOptions, DecompositionOptions):
    pass


class ModeD(Decomposition):
    """Eq. 3 on a random subproblem; the child replaces every neighbour that it matches or beats."""

    Options = ModeDOptions
    options: ModeDOptions

    def _usual_batch(self) -> int:
        """With no mutation and no limit on replacement, small batches can lose all diversity."""
        return self._size

    def _schedule(self) -> Ints:
        return self._rng.integers(self._size, size=self._size)

    def _vary(self, parents: Floats) -> Floats:
        mates = self._mates(3, others=False)
        return rand_one(self._rng, self.options, parents, mates, forced=False)
