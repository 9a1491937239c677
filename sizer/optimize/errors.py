"""The error that the optimizer raises on bad input."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral

from sizer.errors import InputError


class OptimizeError(InputError):
    """An algorithm, problem, option or array is not valid."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence for an error message: the nearest known names, or else all of them."""
    names = list(known)
    near = get_close_matches(name.lower(), names, n=3)
    if near:
        return f"Did you mean {' or '.join(map(repr, near))}?"
    return f"Choose from: {', '.join(names)}."


def whole_number(value: object, name: str, *, least: int) -> int:
    """`value` as an int, if it is an integer of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise OptimizeError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)
