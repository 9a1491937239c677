"""Each device's share of a measurement's variance over dies.

A measurement is fitted as a sum of the numbers that the dies drew, and the terms that belong to one
device are its contribution.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from sizer.circuit.dies.mismatch import device_labels
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Floats
from sizer.spice.hierarchy.model import Hierarchy
from sizer.spice.statistics.draws import drawn_value

FEWEST_DIES, MOST_DIES = 50, 1_000
PROCESS = "process"  # stands for the numbers that the whole die shares
UNEXPLAINED = "unexplained"  # what is not in proportion to any number that was drawn
_LEAST_SHARE = 0.0005

Shares = dict[str, dict[str, float]]  # by measurement and device, the largest first


def variance_shares(
    circuit: Circuit, corner: int, measured: Mapping[str, Floats], dies: Sequence[int]
) -> Shares:
    """The shares, from the values `measured` on the dies of these numbers."""
    drawn = {}  # a device that is in several benches draws once
    for bench in circuit.benches_at(corner):
        labels = device_labels(bench, Hierarchy(bench.statistics.cards)) | {"": PROCESS}
        for draw in bench.statistics.draws:
            drawn[draw.owner, draw.name] = draw, labels.get(draw.owner, draw.owner)
    x = np.array([[drawn_value(draw, die) for draw, _ in drawn.values()] for die in dies])
    owners = [label for _, label in drawn.values()]
    return {name: found for name, y in measured.items() if (found := _shares(x, y, owners))}


def _shares(x: Floats, y: Floats, owners: Sequence[str]) -> dict[str, float]:
    """Each owner's share; empty if the measurement does not vary, or too few dies gave it."""
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if len(y) < FEWEST_DIES or not x.size or np.ptp(y) <= 1e-12 * np.abs(y).max():
        return {}
    x, y = x - x.mean(axis=0), (y - y.mean()) / y.std()
    chosen = _significant(x, y)
    terms = x[:, chosen] * np.linalg.lstsq(x[:, chosen], y)[0]
    of_terms = np.array(owners)[chosen]
    sizes = {str(o): float(terms[:, of_terms == o].sum(axis=1).var()) for o in sorted({*of_terms})}
    sizes[UNEXPLAINED] = float((y - terms.sum(axis=1)).var())
    total = sum(sizes.values())
    ranked = sorted(sizes, key=lambda owner: (owner == UNEXPLAINED, -sizes[owner]))
    return {o: sizes[o] / total for o in ranked if sizes[o] / total >= _LEAST_SHARE}


def _significant(x: Floats, y: Floats) -> list[int]:
    """Forward selection: a model may draw more numbers than there are dies, but few matter."""
    least_score = math.sqrt(2 * math.log(x.shape[1])) + 0.5  # which chance alone seldom reaches
    chosen: list[int] = []
    while len(chosen) < len(y) // 2 and y @ y > 1e-6 * len(y):
        lengths = np.linalg.norm(x, axis=0)
        is_new = lengths > 1e-4 * math.sqrt(len(y))
        gains = np.abs(y @ x) / np.where(is_new, lengths, np.inf)
        best = int(gains.argmax())
        if gains[best] ** 2 < least_score**2 * (y @ y) / (len(y) - len(chosen) - 1):
            break
        chosen.append(best)
        direction = x[:, best] / lengths[best]
        x, y = x - np.outer(direction, direction @ x), y - direction * (direction @ y)
    return chosen
