"""ngspice's shared library, kept loaded. The only module that touches PySpice."""

import contextlib
import functools
import logging
import math
import os
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySpice.Spice.NgSpice.Shared import NgSpiceShared, ffi

from sizer.spice.errors import SimulatorExitError
from sizer.spice.ngspice.library import find_library, missing_library
from sizer.spice.ngspice.messages import first_error

_KEPT_LINES = 20_000  # a deck may print in an endless loop
_READS_A_PLOT = 18
_PLAIN_NAME = re.compile(r"[\w.#@\[\]()+\-/:!<>$]+")


class SharedLibrary(NgSpiceShared):  # type: ignore[misc]
    """One ngspice. It is not thread-safe and a bad deck can end it, so workers own one each.

    PySpice takes any note on standard error for a failure; here results alone decide.
    """

    def __init__(self) -> None:
        self.output: list[str] = []
        self.complaints: list[str] = []
        self._has_exited = False
        self._api: Any = None
        self._library_name = find_library()
        # PySpice logs every version after 34 as unsupported.
        logging.getLogger("PySpice").setLevel(logging.CRITICAL)
        try:
            with _without_start_up_file():
                super().__init__()
        except OSError as error:
            reason = str(error).split(".  Additionally")[0].partition("': ")[2] or error
            raise missing_library(
                f"ngspice's shared library {self._library_name} does not load ({reason})"
            ) from error
        # OpenMP's spinning threads make a design ten times slower when the other cores are busy.
        self.command("set num_threads=1")
        self.command("set batchmode")  # as `ngspice -b` does; a deck may ask

    @staticmethod
    @functools.cache
    def shared() -> "SharedLibrary":
        """This process's simulator: the library can be initialised only once."""
        return SharedLibrary()

    @property
    def library_path(self) -> str:
        return self._library_name

    @property
    def version(self) -> str:
        return str(self.ngspice_version)

    @property
    def plot(self) -> str:
        """The name of the current plot, such as `ac1`."""
        return str(ffi.string(self._api.ngSpice_CurPlot()).decode())

    def plots(self) -> list[str]:
        """Every plot's name, the newest first."""
        return _strings(self._api.ngSpice_AllPlots())

    def vector_names(self, plot: str) -> list[str]:
        return _strings(self._api.ngSpice_AllVecs(plot.encode()))

    def load(self, lines: Sequence[str]) -> None:
        """Read a deck (title first, `.end` last) and run its control block, if it has one."""
        self.output, self.complaints = [], []
        encoded = [line.encode(errors="surrogateescape") for line in lines]
        text = ffi.new("char[]", b"\0".join(encoded))
        starts = accumulate([len(line) + 1 for line in encoded[:-1]], initial=text + 0)
        self._api.ngSpice_Circ(ffi.new("char*[]", [*starts, ffi.NULL]))
        self._require_alive()

    def command(self, text: str) -> list[str]:
        """Run one control command and return what it printed."""
        start = len(self.output)
        self._api.ngSpice_Command(text.encode(errors="surrogateescape"))
        self._require_alive()
        return self.output[start:]

    def vector(self, name: str) -> NDArray[Any] | None:
        """A copy of a vector, real or complex, or None if there is none of that name."""
        info = self._find(name)
        if info is None:
            return None
        if info.v_compdata != ffi.NULL:
            buffer = ffi.buffer(info.v_compdata, 16 * info.v_length)
            return np.frombuffer(buffer, np.complex128).copy()
        return np.frombuffer(ffi.buffer(info.v_realdata, 8 * info.v_length), np.float64).copy()

    def scalar(self, name: str) -> float | None:
        """The real part of a vector's first value; also reads `@device[parameter]`."""
        info = self._find(name)
        if info is None:
            return None
        if info.v_compdata != ffi.NULL:
            return float(info.v_compdata[0].cx_real)
        return float(info.v_realdata[0])

    def parameters(self, names: Sequence[bytes]) -> list[float]:
        """Read many `@device[parameter]`, faster than `scalar`; NaN for one that is missing."""
        complaints, plot, find, nothing = (
            len(self.complaints),
            self.plot,
            self._api.ngGet_Vec_Info,
            ffi.NULL,
        )
        values = []
        # Each read adds a vector to the plot and slows the next, so they go to scratch plots.
        for start in range(0, len(names), _READS_A_PLOT):
            self.command("setplot new")
            for name in names[start : start + _READS_A_PLOT]:
                data = nothing if (info := find(name)) == nothing else info.v_realdata
                values.append(math.nan if data == nothing else data[0])
        self.command(f"setplot {plot}")
        del self.complaints[complaints:]
        return values

    def error(self) -> str:
        """ngspice's reason for the first failure since the deck was loaded, or ''."""
        return first_error(self.complaints)

    def clear(self) -> None:
        """Forget the circuit and its results."""
        self.command("destroy all")
        self.command("remcirc")
        self._api.ngSpice_Command(ffi.NULL)  # frees the history of control commands

    def _find(self, name: str) -> Any:
        if not _PLAIN_NAME.fullmatch(name):
            return None
        complaints = len(self.complaints)
        info = self._api.ngGet_Vec_Info(name.encode())
        del self.complaints[complaints:]  # asking for what is not there is no fault of the deck
        return None if info == ffi.NULL or info.v_length < 1 else info

    def _require_alive(self) -> None:
        if self._has_exited:
            raise SimulatorExitError(self.error() or "ngspice quit")

    def exec_command(self, command: str, join_lines: bool = True) -> str | list[str]:
        """Run a command for PySpice, which calls this as it starts up."""
        lines = self.command(command)
        return "\n".join(lines) if join_lines else lines

    def _send_char(self, message: Any, _id: int, _user: Any) -> int:
        stream, _, line = ffi.string(message).decode(errors="replace").partition(" ")
        kept = self.complaints if stream == "stderr" else self.output
        if len(kept) >= _KEPT_LINES:
            del kept[_KEPT_LINES // 4 : _KEPT_LINES // 2]
        kept.append(line)
        return 0

    def _exit(self, status: int, *_: Any) -> int:
        self._has_exited = True
        return status

    def _init_ngspice(self, send_data: bool) -> None:
        # PySpice registers six callbacks. Status and vector reports would run for every analysis.
        self._on_character = ffi.callback("int (char *, int, void *)", self._send_char)
        self._on_exit = ffi.callback("int (int, bool, bool, int, void *)", self._exit)
        self._api = self._ngspice_shared
        self._api.ngSpice_Init(
            self._on_character, ffi.NULL, self._on_exit, ffi.NULL, ffi.NULL, ffi.NULL, ffi.NULL
        )
        self._get_version()


@contextlib.contextmanager
def _without_start_up_file() -> Iterator[None]:
    """Hide the user's .spiceinit from the library, since each deck carries its own settings."""
    folder = os.environ.pop("SPICE_USERINIT_DIR", None)
    try:
        yield
    finally:
        if folder is not None:
            os.environ["SPICE_USERINIT_DIR"] = folder


def _strings(array: Any) -> list[str]:
    names: list[str] = []
    while array != ffi.NULL and array[len(names)] != ffi.NULL:
        names.append(ffi.string(array[len(names)]).decode(errors="replace"))
    return names
