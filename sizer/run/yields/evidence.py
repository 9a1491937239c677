"""What some dies say about one design's spreads."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sizer.circuit.dies.sampling import DieJudge, Dies
from sizer.circuit.dies.sigma import deviations
from sizer.circuit.model.records import Floats

_TAIL = 3  # standard deviations


class Evidence(NamedTuple):
    """Its outputs are each constraint that a die must meet, and then each of the sigma names."""

    design: int
    x: Floats  # on the unit cube
    shifts: Floats  # (dies that worked, constraints): each die's miss less the nominal one
    spreads: Floats  # for each output: the RMS of the shifts, or the sigma
    is_whole: bool  # whether every die worked
    corners: tuple[int, ...]  # where the dies were simulated
    deciding: NDArray[np.intp]  # for each output, the corner where its dies were worst

    @classmethod
    def of(
        cls, judge: DieJudge, design: int, x: Floats, nominal: Floats, dies: Dies
    ) -> Self | None:
        """`nominal` is (corners, columns). None if too few dies worked to have a spread."""
        worked = judge.worked(dies.values) & np.isfinite(dies.samples).all(axis=(1, 2))
        centre = misses(judge, nominal[list(dies.corners)]).max(axis=0)
        if worked.sum() < 2 or not np.isfinite(centre).all():
            return None
        missed = misses(judge, dies.values[worked])
        shifts = missed.max(axis=1) - centre
        sigmas = deviations(Dies(dies.corners, dies.values[worked], dies.samples[worked]))
        spreads = np.concatenate([np.sqrt(np.mean(shifts**2, axis=0)), sigmas.max(axis=0)])
        tails = np.column_stack([missed.mean(axis=0) + _TAIL * missed.std(axis=0), sigmas])
        deciding = np.array(dies.corners)[tails.argmax(axis=0)]
        return cls(design, x, shifts, spreads, bool(worked.all()), dies.corners, deciding)


def misses(judge: DieJudge, values: Floats) -> Floats:
    """The shortfalls without their compression, so that they are linear in the measurements."""
    return np.asarray(np.sinh(judge.shortfalls(values)))
