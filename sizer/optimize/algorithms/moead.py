"""The original MOEA/D of Zhang and Li (2007), at the settings of Zheng et al.'s comparison."""

from typing import Literal

from sizer.optimize.algorithms.decomposition import Decomposition, DecompositionOptions
from sizer.optimize.arrays import Floats
from sizer.optimize.operators import simulated_binary
from sizer.optimize.options import NonNegative, Positive, Probability

# Simplex lattices: Zhang and Li's for 2 and 3 objectives, Zheng et al.'s for 4 to 6.
LATTICE_POPULATIONS: tuple[int, ...] = (100, 100, 300, 1140, 2380, 3003)

Variation = Literal["sbx", "de"]


class MoeadOptions(DecompositionOptions):
    variation: Variation = "sbx"
    crossover_rate: Probability = 1.0  # of a pair in SBX, of a variable in DE
    crossover_index: NonNegative = 20.0  # SBX only
    scale_factor: Positive = 0.5  # DE only


class Moead(Decomposition):
    """Crosses two neighbours; the child replaces every neighbour that it matches or beats."""

    Options = MoeadOptions
    options: MoeadOptions
    _populations = LATTICE_POPULATIONS

    def _vary(self, parents: Floats) -> Floats:
        options = self.options
        if options.variation == "de":
            return self._differential(parents, options.scale_factor, options.crossover_rate)
        first, second = self._mates(2, others=False)
        return simulated_binary(
            self._rng, self.space, first, second, options.crossover_rate, options.crossover_index
        )
