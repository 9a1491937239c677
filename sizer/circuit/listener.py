"""How the lower layers speak to whoever is waiting."""

import warnings
from collections.abc import Callable, Iterable
from typing import NamedTuple


class SizerWarning(UserWarning):
    """Something that the user should know, though the work can go on."""


def _stay_silent(message: str) -> None:
    """Python callers get no progress."""


def _warn(message: str) -> None:
    warnings.warn(message, SizerWarning, stacklevel=2)


class Listener(NamedTuple):
    """Functions that each get a kind of message. By default, only warnings are passed on.

    Args:
        announce: what is being done now.
        warn: what the user should know; by default a `SizerWarning`.
        note: what is worth knowing, though nothing is wrong.

    Example:
        sizer.size("spec.toml", "run1", listener=sizer.Listener(announce=print, note=print))
    """

    announce: Callable[[str], None] = _stay_silent
    warn: Callable[[str], None] = _warn
    note: Callable[[str], None] = _stay_silent


def warn_once(listener: Listener, *sources: Iterable[str]) -> None:
    """Give the warnings of several checks, without those that repeat."""
    for message in dict.fromkeys(message for source in sources for message in source):
        listener.warn(message)
