"""What the models learn from. One jump would spoil a model all around it, so jumps are left out."""

import numpy as np

from sizer.optimize.algorithms.surrogate.stand_ins import repeats, switches
from sizer.optimize.arrays import Floats

_FARTHEST = 3.0  # extents of the front
_FEWEST_SOUND = 30  # with fewer sound designs, even stand-ins show the way
_CLIFF = 4.0  # times a constraint's median distance from its limit
_FEWEST_SMOOTH = 100


def targets(f: Floats, g: Floats, *, has_front: bool) -> Floats:
    """Objectives, constraints, and a last one that says whether a design fails. NaN is unknown."""
    has_values = np.isfinite(f).all(axis=1)
    y = np.column_stack((f.clip(-_FARTHEST, _FARTHEST), np.arcsinh(g)))
    is_switch = switches(g[has_values])
    is_broken = has_values & (g[:, is_switch] > 0).any(axis=1)
    fails = ~has_values
    if has_front:
        misses = y[:, f.shape[1] :]
        is_far = (misses > _CLIFF * np.median(np.abs(misses[has_values]), axis=0)).any(axis=1)
        if (~(fails | is_broken | is_far)).sum() >= _FEWEST_SMOOTH:
            fails |= is_broken | is_far
    if has_values.sum() - is_broken.sum() >= _FEWEST_SOUND:
        rows, values = np.flatnonzero(is_broken & ~fails), np.column_stack((f, g))
        is_measured = np.concatenate((np.ones(f.shape[1], bool), ~is_switch))
        for column in np.flatnonzero(is_measured).tolist() if len(rows) else ():
            y[rows[repeats(values[rows, column])], column] = np.nan
    y[fails] = np.nan
    return np.column_stack((y, np.where(fails, 1.0, -1.0)))
