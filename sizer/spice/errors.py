"""What can go wrong between a deck and its results."""

from sizer.errors import InputError


class DeckError(InputError):
    """A deck cannot be read or run as it is written. The message names the file and line."""


class SimulatorError(RuntimeError):
    """ngspice cannot run at all."""


class SimulatorExitError(RuntimeError):
    """ngspice gave up on a deck; this process cannot simulate again."""


class PlainError(RuntimeError):
    """No process of the ngspice program could be started for a design."""
