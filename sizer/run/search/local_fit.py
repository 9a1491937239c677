"""Guess a design's results from those of the designs nearest to it."""

import numpy as np

from sizer.circuit.model.records import Floats

FEWEST_DESIGNS = 16
_NEIGHBOUR = 3  # the weights fall off from the distance of the fourth nearest design
_RIDGE = 0.03  # keeps the slopes small in directions that the designs do not span
_LEAST_SPREAD = 0.01  # of a variable's range: all the designs may have it at one bound


def local_fit(known_x: Floats, known_y: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The results at `x` by a weighted linear fit, and their typical errors.

    An error is that with which the fit predicts each known design when it is left out.
    """
    offsets = (known_x - x) / np.maximum(known_x.std(axis=0), _LEAST_SPREAD)
    distances = (offsets**2).mean(axis=1)
    weights = 1 / (distances + np.sort(distances)[_NEIGHBOUR] + 1e-9) ** 2
    weights /= weights.sum()
    terms = np.column_stack([np.ones(len(offsets)), offsets])
    penalty = np.diag([0, *[_RIDGE] * len(x)])
    solver = np.linalg.solve(terms.T * weights @ terms + penalty, terms.T * weights)
    coefficients = solver @ known_y
    leverage = np.minimum(np.einsum("ij,ji->i", terms, solver), 0.99)
    misses = (known_y - terms @ coefficients) / (1 - leverage[:, None])
    return coefficients[0], np.sqrt(weights @ misses**2)
