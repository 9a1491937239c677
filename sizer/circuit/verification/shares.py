"""Each device's share of a measurement's variance over dies.

ngspice tells the numbers that it drew for each die. A measurement is fitted as a sum of those
numbers, and the terms that belong to one device are its contribution.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Drawn, Floats
from sizer.spice.hierarchy.model import Hierarchy
from sizer.spice.hierarchy.probed_devices import labelled

FEWEST_DIES, MOST_DIES = 50, 1_000
PROCESS = "process"  # stands for the numbers that several devices share
UNEXPLAINED = "unexplained"  # what is not in proportion to any number that was drawn
_SAME_DRAW = 0.98  # the correlation of two numbers that come from one draw
_LEAST_SHARE = 0.0005

Shares = dict[str, dict[str, float]]  # by measurement and device, the largest first


def variance_shares(
    circuit: Circuit, corner: int, measured: Mapping[str, Floats], drawn: Sequence[Sequence[Drawn]]
) -> Shares:
    """The shares, from each die's `measured` values and the numbers `drawn` in each bench."""
    fits = [
        _Draws(bench, [die[place] if die else {} for die in drawn])
        for place, bench in enumerate(circuit.benches_at(corner))
    ]
    found = {}
    for name, values in measured.items():
        # Each bench draws for itself, so the one that explains the most has made the measurement.
        if candidates := [shares for fit in fits if (shares := fit.shares(values))]:
            found[name] = min(candidates, key=lambda shares: shares.get(UNEXPLAINED, 0))
    return found


class _Draws:
    """The numbers that vary from die to die in one bench, a column each, and whose they are."""

    def __init__(self, bench: Bench, dies: Sequence[Drawn]) -> None:
        layout = {name: len(numbers) for name, numbers in max(dies, key=len).items()}
        self._is_listed = np.array([{n: len(v) for n, v in d.items()} == layout for d in dies])
        listed = [die for die, is_listed in zip(dies, self._is_listed, strict=True) if is_listed]
        x = np.array([[number for own in die.values() for number in own] for die in listed])
        labels = _labels(bench)
        owners = np.repeat([labels.get(name, name) for name in layout], list(layout.values()))
        varies = np.ptp(x, axis=0) > 1e-12 * np.abs(x).max(axis=0)
        x, owners = x[:, varies], owners[varies]
        self._x = (x - x.mean(axis=0)) / x.std(axis=0)
        is_same = np.abs(self._x.T @ self._x) > _SAME_DRAW * len(x)
        is_shared = (is_same & (owners[:, None] != owners)).any(axis=1)
        self._owners = np.where(is_shared, PROCESS, owners)

    def shares(self, values: Floats) -> dict[str, float]:
        """Each device's share; empty if the measurement does not vary, or too few dies gave it."""
        y = values[self._is_listed]
        x, y = self._x[np.isfinite(y)], y[np.isfinite(y)]
        if len(y) < FEWEST_DIES or not x.size or np.ptp(y) <= 1e-12 * np.abs(y).max():
            return {}
        x, y = x - x.mean(axis=0), (y - y.mean()) / y.std()
        chosen = _significant(x, y)
        terms = x[:, chosen] * np.linalg.lstsq(x[:, chosen], y)[0]
        owners = self._owners[chosen]
        parts = {str(o): terms[:, owners == o].sum(axis=1) for o in dict.fromkeys(owners)}
        parts[UNEXPLAINED] = y - terms.sum(axis=1)
        sizes = {owner: float(part.var()) for owner, part in parts.items()}
        if sum(sizes.values()) > 2:  # they cancel each other, as where each includes the process
            sizes = {owner: max(float(part @ y), 0.0) for owner, part in parts.items()}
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


def _labels(bench: Bench) -> dict[str, str]:
    """The designer's name for each element, by ngspice's."""
    top, labels = Hierarchy(bench.statistics.cards).top, {"": PROCESS}
    # Kind by kind, since a foundry's transistor also wraps resistors and diodes.
    for kind in "mnqjzdrclviebgfh":
        for element, label in labelled(top, lambda each: each.kind == kind).items():  # noqa: B023
            labels[element.spice_name] = label.removeprefix("xdut.") if bench.procedure else label
    return labels
