"""The fit of one output: the scale on which it is modelled, and its covariance."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from sizer.optimize.arrays import Floats
from sizer.optimize.checkpoint import Stateful

# The knee of each scale, as a share of the values' range.
_EDGE_KNEES = (0.3, 0.05, 0.01, 1e-3, 1e-4)
_MIDDLE_KNEES = (0.1, 0.02)
_STRAIGHT = 100.0
_TIE = 1e-6


class Warp(NamedTuple):
    """Straight within `knee` of `centre` and logarithmic beyond; straight again past the data."""

    centre: float
    knee: float
    low: float
    high: float

    def __call__(self, y: Floats) -> Floats:
        inside = np.clip(y, self.low, self.high)
        offset = inside - self.centre
        return np.arcsinh(offset / self.knee) + (y - inside) / np.hypot(offset, self.knee)

    def inverse(self, warped: Floats) -> Floats:
        ends = np.arcsinh((np.array([self.low, self.high]) - self.centre) / self.knee)
        inside = np.clip(warped, *ends)
        y: Floats = self.centre + self.knee * (
            np.sinh(inside) + (warped - inside) * np.cosh(inside)
        )
        return y


class Scales:
    """The scales on offer for `y`, whose values must not all be equal. The first is straight."""

    def __init__(self, y: Floats, middle: float) -> None:
        self._low, self._high = low, high = float(y.min()), float(y.max())
        middle = min(max(middle, low), high)
        shapes = [(middle, _STRAIGHT), *((middle, knee) for knee in _MIDDLE_KNEES)]
        for edge in (low, high):
            # An end that several values share is a floor, which a logarithm would turn into a pit.
            is_floor = (np.abs(y - edge) <= _TIE * (high - low)).sum() > 2
            shapes += [(edge, _STRAIGHT if is_floor else knee) for knee in _EDGE_KNEES]
        self._centres, self._knees = np.array(shapes).T * [[1], [high - low]]
        offsets = (y[:, None] - self._centres) / self._knees
        warped = np.arcsinh(offsets)
        self._means, self._deviations = warped.mean(axis=0), warped.std(axis=0)
        self.values: Floats = (warped - self._means) / self._deviations
        # How much each scale stretches the values. Equal values count once: a scale would
        # otherwise win just by stretching the place where they lie.
        distinct = np.unique(y, return_index=True)[1]
        slopes = -np.log(np.hypot(offsets[distinct], 1) * self._knees * self._deviations)
        self.log_stretch: Floats = slopes.mean(axis=0)

    def pick(self, index: int) -> tuple[Warp, float, float]:
        """A scale, and the mean and deviation of the values on it."""
        warp = Warp(self._centres[index], self._knees[index], self._low, self._high)
        return warp, self._means[index], self._deviations[index]


# Least, usual and most, beside the kernel's own variance of 1.
_LOG_TREND = (-4.0, 0.0, 4.0)
_LOG_NOISE = (-12.0, -11.0, 0.0)
_USUAL_DIAGONAL = 5.0  # of the unit cube, in the kernel's lengths
_DIRECTIONS = 2
_DESIGNS_FOR_DIRECTIONS = 8  # for each variable; with fewer, directions fit noise
# How firmly the prior holds the trend and the noise, the weights, and the directions.
_PRECISIONS = (0.1, 1.0, 0.5)
_STEPS = (0.02, 0.2, 0.5)  # least, first and most


class Kernel(Stateful):
    """A Matérn 5/2 kernel with a linear trend and noise, and the state of its fit.

    Distance has a weight for each variable, and for a few learned directions. Variables are
    mostly logarithms, so a direction is a ratio such as W/L.
    """

    def __init__(self, n_var: int, rng: np.random.Generator) -> None:
        self._n_var = n_var
        weights = np.full(n_var, np.log(_USUAL_DIAGONAL / np.sqrt(n_var)))
        directions = np.zeros(n_var * _DIRECTIONS)
        self._usual = np.concatenate(([_LOG_TREND[1], _LOG_NOISE[1]], weights, directions))
        self._parameters = self._usual.copy()
        # At zero, a direction has no gradient.
        self._parameters[2 + n_var :] = rng.normal(0, 0.1, len(directions))
        self._steps = np.full(len(self._usual), _STEPS[1])
        self._signs = np.zeros(len(self._usual))
        self.scale = 0  # which of `Scales` fits best
        self.fits = 0

    @property
    def trend(self) -> float:
        return float(np.exp(self._parameters[0]))

    @property
    def noise(self) -> float:
        return float(np.exp(self._parameters[1]))

    @property
    def weights(self) -> Floats:
        """How fast the output bends along each variable."""
        return np.exp(self._parameters[2 : 2 + self._n_var])

    @property
    def projection(self) -> Floats:
        """Takes designs to the space in which the kernel is round."""
        directions = self._parameters[2 + self._n_var :].reshape(self._n_var, -1)
        return np.hstack((np.diag(self.weights), directions))

    def whitener(self, x: Floats) -> tuple[Floats, Floats]:
        """The inverse of the covariance's Cholesky factor, and the kernel's slope at each pair."""
        z = x @ self.projection
        lengths = np.einsum("ij,ij->i", z, z)
        squares = z @ (-2 * z.T)
        squares += lengths
        squares += lengths[:, None]
        distance = np.sqrt(np.abs(squares, out=squares))
        decay = np.exp(-distance)
        slope = (distance + 1) * decay
        squares *= decay
        covariance = (self.trend * x) @ x.T + slope
        covariance += squares / 3 + (self.trend + 1)
        covariance.flat[:: len(x) + 1] += self.noise
        factor, _ = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
        return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0], slope

    def improve(self, x: Floats, scales: Scales) -> None:
        """Picks the likeliest scale, and takes one step up the likelihood times the prior."""
        n_var = self._n_var
        whitener, slope = self.whitener(x)
        white = whitener @ scales.values
        variances = (white**2).mean(axis=0)
        if self.fits >= 2:
            self.scale = int(np.argmax(scales.log_stretch - np.log(variances) / 2))
        weights = whitener.T @ white[:, self.scale] / np.sqrt(variances[self.scale])
        # Twice the likelihood's gradient with respect to each entry of the covariance.
        pull = np.outer(weights, weights) - whitener.T @ whitener
        trend = self.trend * (((pull @ x) * x).sum() + pull.sum()) / 2
        noise = self.noise * np.trace(pull) / 2
        pull *= slope
        metric = (x.T @ (pull @ x) - (x.T * pull.sum(axis=1)) @ x) / 3
        along = metric @ self.projection
        gradient = np.concatenate(
            ([trend, noise], along.diagonal() * self.weights, along[:, n_var:].ravel())
        )
        precisions = np.repeat(_PRECISIONS, (2, n_var, n_var * _DIRECTIONS))
        gradient -= precisions * (self._parameters - self._usual)
        if len(x) < _DESIGNS_FOR_DIRECTIONS * n_var:
            gradient[2 + n_var :] = 0
        self._step(gradient)

    def _step(self, gradient: Floats) -> None:
        """Resilient propagation (Rprop): it needs no line search, and follows changing data."""
        signs = np.sign(gradient)
        agreement = signs * self._signs
        self._steps *= np.where(agreement > 0, 1.3, np.where(agreement < 0, 0.5, 1.0))
        self._steps = self._steps.clip(_STEPS[0], _STEPS[2])
        self._signs = np.where(agreement < 0, 0.0, signs)
        self._parameters += self._signs * self._steps
        self._parameters[0] = np.clip(self._parameters[0], _LOG_TREND[0], _LOG_TREND[2])
        self._parameters[1] = np.clip(self._parameters[1], _LOG_NOISE[0], _LOG_NOISE[2])
        self.fits += 1
