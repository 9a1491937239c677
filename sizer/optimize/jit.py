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
    try:
        return cast(_Function, njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return cast(_Function, njit(error_model="numpy")(function))
