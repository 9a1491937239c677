"""Saving an object's state as plain arrays, and putting it back."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

State = dict[str, NDArray[Any]]

_WORD = 1 << 64


class Stateful:
    """Saves every attribute that is an array, a number, a generator or itself `Stateful`.

    So a subclass cannot forget one, provided that it creates them all in `__init__`.
    Attributes of other types must never change.
    """

    def _save(self, prefix: str = "") -> State:
        state: State = {}
        for name, value in vars(self).items():
            key = prefix + name.lstrip("_")
            if isinstance(value, Stateful):
                state |= value._save(key + ".")
            elif isinstance(value, np.random.Generator):
                state[key] = _save_generator(value)
            elif isinstance(value, np.ndarray | np.generic | int | float):
                state[key] = np.array(value)
        return state

    def _load(self, state: Mapping[str, NDArray[Any]], prefix: str = "") -> None:
        for name, value in vars(self).items():
            key = prefix + name.lstrip("_")
            if isinstance(value, Stateful):
                value._load(state, key + ".")
            elif isinstance(value, np.random.Generator):
                _load_generator(value, state[key])
            elif isinstance(value, np.ndarray):
                setattr(self, name, np.array(state[key], order="C"))
            elif isinstance(value, np.generic | int | float):
                setattr(self, name, state[key].item())


def _save_generator(rng: np.random.Generator) -> NDArray[np.uint64]:
    pcg = rng.bit_generator.state
    words = [*divmod(pcg["state"]["state"], _WORD), *divmod(pcg["state"]["inc"], _WORD)]
    return np.array([*words, pcg["has_uint32"], pcg["uinteger"]], dtype=np.uint64)


def _load_generator(rng: np.random.Generator, saved: NDArray[np.uint64]) -> None:
    words = saved.tolist()
    rng.bit_generator.state = {
        "bit_generator": "PCG64",
        "state": {"state": words[0] * _WORD + words[1], "inc": words[2] * _WORD + words[3]},
        "has_uint32": words[4],
        "uinteger": words[5],
    }
