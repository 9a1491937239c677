"""Compare the measurements from two ways of running one design, allowing for numerical noise."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from sizer.circuit.model.spec_queries import needed_names
from sizer.spec import SATURATION_MARGIN, Spec

Values = Mapping[str, float]
Reruns = Callable[[], Sequence[Values]]  # of the `nudged` designs

_TOLERANCE = 2e-6  # ngspice prints the result of a .meas with seven digits, so the last may differ
_ROUND_OFF = 1e-12
_NUDGES = (1 - 1e-12, 1 + 1e-12)
_NOISE_FACTOR = 10
_MOST_NOISE = 1e-3  # of a value; a larger change is a difference, whatever its cause
_NEGLIGIBLE = 1e-9  # unless the value is itself a round-off error
_TRIVIAL_SHARE, _TRIVIAL_VOLTS = 0.01, 1e-4  # in a measurement that decides nothing


class Difference(NamedTuple):
    name: str
    value: float | None  # None where the measurement failed
    reference: float | None

    def describe(self, ours: str, theirs: str) -> str:
        """The difference in words.

        >>> Difference("vo", 0.5, 0.4).describe("in sizer", "in ngspice")
        'vo is 0.5 in sizer and 0.4 in ngspice (25% apart)'
        """
        value, reference = ("failed" if x is None else f"{x:.7g}" for x in self[1:])
        text = f"{self.name} is {value} {ours} and {reference} {theirs}"
        if self.value is None or not self.reference:
            return text
        return f"{text} ({100 * abs(self.value / self.reference - 1):.2g}% apart)"


def is_trivial(spec: Spec, difference: Difference, names: Sequence[str], unit: str) -> bool:
    """Whether it is slight, and in a measurement that no goal, limit or formula reads.

    `names` are all those by which the spec may know the measurement.
    """
    _, value, reference = difference
    whole_names = (name.partition(".")[0] for name in names)  # one transistor's margin is a part
    if value is None or reference is None or not needed_names(spec).isdisjoint(whole_names):
        return False
    floor = _TRIVIAL_VOLTS if unit == "V" else 0.0
    return math.isclose(value, reference, rel_tol=_TRIVIAL_SHARE, abs_tol=floor)


def trivial_note(description: str) -> str:
    return f"{description}. No goal or limit reads it, so the faster form is kept."


def nudged(parameters: Values) -> list[dict[str, float]]:
    """Copies of a design, moved by one part in 10¹², to show the deck's numerical noise."""
    return [{name: value * nudge for name, value in parameters.items()} for nudge in _NUDGES]


def differences(
    values: Values,
    reference: Values,
    reference_again: Reruns = tuple,
    values_again: Reruns = tuple,
    usual: Values | None = None,
) -> list[Difference]:
    """The measurements that differ by more than the deck's own numerical noise.

    At the least change a transient takes other time steps, and a sweep other iterations. Reruns
    show how far the results may move with no fault anywhere. Either side may be the outlier.
    `usual` is what a working design gives: the little that is left of a result in a dead circuit
    has the noise of the whole.
    """
    found = [
        Difference(name, values.get(name), reference.get(name))
        for name in {**reference, **values}
        if not _is_close(name, values.get(name), reference.get(name))
    ]
    large = [each for each in found if not _may_be_noise(each, usual or {})]
    if large or not found:  # the first is the one that is told, so it must not be mere noise
        return large + [each for each in found if each not in large]
    for first, again in ((reference, reference_again), (values, values_again)):
        reruns = again() if found else ()
        found = [each for each in found if not _is_noise(each, first, reruns)]
    return found


def _is_close(name: str, value: float | None, reference: float | None) -> bool:
    if value is None or reference is None:
        return False
    # These are small differences of whole volts.
    round_off = _ROUND_OFF if name.startswith(("offset", SATURATION_MARGIN)) else 0.0
    return math.isclose(value, reference, rel_tol=_TOLERANCE, abs_tol=round_off)


def _may_be_noise(difference: Difference, usual: Values) -> bool:
    name, value, reference = difference
    if value is None or reference is None:
        return False
    floor = max(_NEGLIGIBLE, _MOST_NOISE * abs(usual.get(name, 0.0)))
    return math.isclose(value, reference, rel_tol=_MOST_NOISE, abs_tol=floor)


def _is_noise(difference: Difference, first: Values, reruns: Sequence[Values]) -> bool:
    name, value, reference = difference
    assert value is not None and reference is not None
    noise = max((abs(each[name] - first[name]) for each in reruns if name in each), default=0.0)
    return abs(value - reference) <= _NOISE_FACTOR * noise
