"""MOEA/D-DE and its three enhancements.

Liu, Fernández, Zhang, Pak, Sipahi and Gielen, "An Enhanced MOEA/D-DE and Its Application to
Multiobjective Analog Cell Sizing".
"""

from sizer.optimize.algorithms.decomposition import Decomposition, DecompositionOptions
from sizer.optimize.arrays import Floats
from sizer.optimize.options import NonNegative, Positive, Probability, Repair, Several
from sizer.optimize.subproblems import Replace


class DeOptions(DecompositionOptions):
    neighbours: Several | None = None
    neighbour_rate: Probability = 0.9
    repair: Repair = "between"
    scale_factor: Positive = 0.5  # F, or its mean
    scale_deviation: NonNegative = 0.0  # of F, drawn for each variable of each child
    crossover_rate: Probability = 1.0


class RdOptions(DeOptions):
    replace: Replace = "nearest"


class FdOptions(DeOptions):
    scale_deviation: NonNegative = 0.15


class FrdOptions(FdOptions):
    replace: Replace = "nearest"


class MoeadDe(Decomposition):
    """The original, which the paper calls OD."""

    Options = DeOptions
    options: DeOptions
    _populations = (300, 300, 500, 148)
    _replaced_share = 0.01

    def _vary(self, parents: Floats) -> Floats:
        options = self.options
        factor: float | Floats = options.scale_factor
        if options.scale_deviation:
            factor = factor + options.scale_deviation * self._rng.standard_normal(parents.shape)
        return self._differential(parents, factor, options.crossover_rate)


class MoeadDeRd(MoeadDe):
    """A child that beats too many members replaces those nearest to it in objective space."""

    Options = RdOptions


class MoeadDeFd(MoeadDe):
    """The scale factor is Gaussian."""

    Options = FdOptions


class MoeadDeFrd(MoeadDe):
    """Both enhancements."""

    Options = FrdOptions
