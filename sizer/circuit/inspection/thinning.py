"""Fewer points for the same picture."""

import numpy as np

from sizer.circuit.model.records import Floats

_FEW, _MOST = 120, 1200  # points
_TOLERANCE = 5e-4  # of the waveform's range: well under a pixel, to leave room for zooming


def thinned(x: Floats, y: Floats, *, is_log: bool = False) -> tuple[Floats, Floats]:
    """Douglas and Peucker's method: split each chord where it strays most, so no peak is lost.

    >>> x = np.arange(1000.0)
    >>> thinned(x, np.abs(x - 300))[0].tolist()
    [0.0, 300.0, 999.0]
    """
    if len(x) <= _FEW:
        return x, y
    across, up = (np.log(v) if is_log and (v > 0).all() else v for v in (x, y))
    along = np.append(0, np.cumsum(np.abs(np.diff(across))))  # a nested sweep goes back and forth
    kept = np.array([0, len(x) - 1])
    while len(kept) < _MOST:
        errors = np.abs(up - np.interp(along, along[kept], up[kept]))
        errors[kept] = 0
        chords = np.searchsorted(kept, np.arange(len(x)), side="right") - 1
        is_worst = errors == np.maximum.reduceat(errors, kept)[chords]
        rows = np.flatnonzero(is_worst & (errors > _TOLERANCE * np.ptp(up)))
        rows = rows[np.unique(chords[rows], return_index=True)[1]]
        if not len(rows):
            break
        kept = np.union1d(kept, rows[np.argsort(-errors[rows])[: _MOST - len(kept)]])
    return x[kept], y[kept]
