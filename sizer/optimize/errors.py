"""The error that the optimizer raises on bad input."""

from collections.abc import Iterable
from difflib import get_close_matches


class OptimizeError(ValueError):
    """An algorithm, problem, option or array is not valid."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence for an error message: the nearest known names, or else all of them."""
    names = list(known)
    near = get_close_matches(name.lower(), names, n=3)
    if near:
        return f"Did you mean {' or '.join(map(repr, near))}?"
    return f"Choose from: {', '.join(names)}."
