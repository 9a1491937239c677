"""The control lines of one measurement, as they are being written."""

from collections.abc import Iterator
from contextlib import contextmanager

from sizer.circuit.model.probes import failure_vector, value_vector
from sizer.errors import InputError
from sizer.spice.ngspice.deck_results import UNSET


class ProbeError(InputError):
    """The spec names something that the deck does not have, or has several of."""


UNDEFINED = "divides by zero, or takes the logarithm or root of a number that has none"


class Script:
    """Lines that run in a scratch plot of their own, and stop at the first guard that fails.

    ngspice goes on after an error. So each vector has a new name, and is missing rather than
    stale if its line fails; and a guard lets a design pass only if its condition is seen to hold.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self.lines: list[str] = []
        self._vectors = 0
        self.reasons: list[str] = []  # by failure code

    def let(self, stem: str, expression: str) -> str:
        """Make a vector, and return its name."""
        self._vectors += 1
        name = f"wave{self._vectors}_{stem}"
        self.assign(name, expression)
        return name

    def assign(self, name: str, expression: str) -> None:
        self.lines.append(f"let {name} = {expression}")

    def require(self, condition: str, reason: str) -> None:
        if reason not in self.reasons:
            self.reasons.append(reason)
        failure = f"let {failure_vector(self._name)} = {self.reasons.index(reason)}"
        # ngspice allows no empty branch.
        self.lines += [f"if {condition}", "let wave_passed = 1", "else", failure, "break", "end"]

    @contextmanager
    def when(self, condition: str) -> Iterator[None]:
        self.lines.append(f"if {condition}")
        yield
        self.lines.append("end")

    @contextmanager
    def loop(self, condition: str) -> Iterator[None]:
        """Repeat lines while a condition holds. A guard among them would leave only the loop."""
        self.lines.append(f"while {condition}")
        yield
        self.lines.append("end")

    def finish(self, result: str) -> list[str]:
        value = self.let("result", result)
        self.require(is_known(value), f"the formula {UNDEFINED}")
        self.assign(value_vector(self._name), value)
        return [
            f"* Measure {self._name}",
            "set sizer_plot = $curplot",
            "setplot new",
            "dowhile 0",  # runs once, and `break` leaves it
            *self.lines,
            "end",
            "destroy $curplot",
            "setplot $sizer_plot",
        ]


def is_known(vector: str) -> str:
    """The condition that a vector exists, has been set, and holds only finite numbers."""
    return f"mean(mag({vector})) lt {UNSET / 1e9:g}"


def total(vector: str) -> str:
    return f"(mean({vector}) * length({vector}))"


def all_of(*conditions: str) -> str:
    """ngspice's comparisons give 1 or 0 at each point, so a product is their `and`."""
    return " * ".join(f"({condition})" for condition in conditions)
