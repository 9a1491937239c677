"""The hypervolume of fronts, on a scale that they share."""

from collections.abc import Sequence

import moocore
import numpy as np

from sizer.circuit.model.records import Floats

_MARGIN = 0.1  # the reference point lies this far beyond the worst, so that the extremes count
_MOST_EXACT_OBJECTIVES = 4
_SAMPLES = 4096


def hypervolumes(fronts: Sequence[Floats], scale: Floats | None = None) -> list[float]:
    """Each front's share of the box around the points of `scale`, by default all the fronts.

    Beyond four objectives it is a quasi-random estimate, the same every time.
    """
    points = np.concatenate(fronts) if scale is None else scale
    if not len(points):
        return [0.0] * len(fronts)
    best, extent = points.min(axis=0), np.ptp(points, axis=0)
    extent = np.where(extent > 0, extent, np.maximum(np.abs(best), 1e-300))
    return [_share((front - best) / (extent * (1 + _MARGIN))) for front in fronts]


def _share(points: Floats) -> float:
    points = points[(points < 1).all(axis=1)]
    corner = np.ones(points.shape[1])
    if not len(points):
        return 0.0
    if len(corner) == 1:
        return float(1 - points.min())
    if len(corner) <= _MOST_EXACT_OBJECTIVES:
        return float(moocore.hypervolume(points, ref=corner))
    return float(moocore.hv_approx(points, ref=corner, nsamples=_SAMPLES))
