"""How the lower layers speak to whoever is waiting."""

import warnings
from collections.abc import Callable
from typing import NamedTuple


class SizerWarning(UserWarning):
    """Something that the user should know, though the work can go on."""


def _stay_silent(message: str) -> None:
    """Python callers get no progress."""


def _warn(message: str) -> None:
    warnings.warn(message, SizerWarning, stacklevel=2)


class Listener(NamedTuple):
    announce: Callable[[str], None] = _stay_silent  # what is being done now
    warn: Callable[[str], None] = _warn
    note: Callable[[str], None] = _stay_silent  # worth knowing, though nothing is wrong
