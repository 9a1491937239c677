"""Read back the vectors that ngspice prints with `print line`."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

ALL_DIGITS = "set numdgt=16"
_VECTOR = re.compile(r"^(\S.*?) = (?:\(([^)]*)\)|([-+]?(?:\d|inf|nan)\S*)$)", re.MULTILINE)


def printed_vectors(lines: Iterable[str]) -> dict[str, NDArray[Any]]:
    """
    >>> printed_vectors(["a = 1.5e+00", "b = (  1e+00,2e+00", "3e+00,4e+00 )"])
    {'a': array([1.5]), 'b': array([1.+2.j, 3.+4.j])}
    """
    vectors: dict[str, NDArray[Any]] = {}
    for name, several, one in _VECTOR.findall("\n".join(lines)):
        text = several or one
        try:
            numbers = np.array(text.replace(",", " ").split(), np.float64)
        except ValueError:
            continue
        vectors[name] = numbers.view(np.complex128) if "," in text else numbers
    return vectors
