"""Monte Carlo samples as people are shown them, the same in a terminal and a figure."""

import numpy as np

from sizer.circuit.model.records import Floats
from sizer.circuit.verification.monte_carlo import CONFIDENCE, MonteCarlo
from sizer.report.wording import counted
from sizer.report.yield_text import percent
from sizer.spec import Spec, format_quantity


def measured(sampled: MonteCarlo, name: str) -> Floats:
    return np.array([value for value in sampled.measurements[name].values if value is not None])


def bounds(spec: Spec, sampled: MonteCarlo, name: str) -> list[float]:
    """The values at which a sample begins to miss its limit."""
    limit = spec.constraints.get(name)
    ends = [end for end in (limit.min, limit.max) if end is not None] if limit else []
    if name in sampled.signed:
        return [sign * end for end in ends if end > 0 for sign in (-1, 1)]
    return ends


def varies(values: Floats) -> bool:
    return bool(len(values) and np.ptp(values) > 1e-12 * np.abs(values).max())


def deviation_text(spec: Spec, sampled: MonteCarlo, name: str) -> str:
    deviation = sampled.measurements[name].std
    return "" if deviation is None else format_quantity(deviation, spec.unit_of(name), 3)


def yield_text(sampled: MonteCarlo) -> str:
    if (share := sampled.yield_) is None:
        return counted(sampled.samples, "sample")
    estimate, low, high = (
        percent(x, sampled.samples) for x in (share.estimate, share.low, share.high)
    )
    return (
        f"yield {estimate} ({share.passed:,} of {sampled.samples:,}), "
        f"{low} to {high} at {CONFIDENCE:.0%} confidence"
    )
