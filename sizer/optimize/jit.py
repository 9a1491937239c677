"""Compiles the hot loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compiles `function` at its first call, and keeps the machine code on disk.

    Pass C-contiguous arrays: any other layout is compiled again. The cache notices changes to
    the kernel's own file only, so kernels that call each other share a file.
    """
    return _compiled(function)


def inlined(function: _Function) -> _Function:
    """A kernel that other kernels call in their inner loops, where a call would outweigh it."""
    return _compiled(function, forceinline=True)


def _compiled(function: _Function, **options: Any) -> _Function:
    options["error_model"] = "numpy"
    try:
        return cast(_Function, njit(cache=True, **options)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return cast(_Function, njit(**options)(function))
