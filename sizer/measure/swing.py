"""How far the output can go before the gain collapses."""

import numpy as np
from numpy.typing import NDArray

from sizer.measure.errors import MeasurementError

KEPT_GAIN = 0.5  # -6 dB


def swing_limit(
    difference: NDArray[np.float64], output: NDArray[np.float64], gain: float
) -> float | None:
    """The output at which the slope of a transfer curve first falls to half of `gain`.

    The curve, output against input difference, runs from the operating point toward one rail.
    None if the gain holds to its end.
    """
    if len(output) < 2:
        raise MeasurementError("the DC sweep of the output does not converge")
    moves = np.diff(output)
    moves[moves == 0] = 1e-30
    # The gain lost, as a ratio, from the operating point itself to the middle of each interval.
    # An output that turns back has lost it all.
    loss = gain * np.diff(difference) / moves
    loss = np.log(np.append(1.0, np.where(loss > 0, loss, 1e30)))
    levels = np.append(output[0], output[:-1] + moves / 2)
    limit = -np.log(KEPT_GAIN)
    index = int((loss > limit).argmax())
    if index == 0:
        return None
    return float(np.interp(limit, loss[index - 1 : index + 1], levels[index - 1 : index + 1]))
