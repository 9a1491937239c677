"""A plain process that takes commands one by one, for a circuit that sizer measures itself.

`ngspice -p` is not sound in every version. So this is `ngspice -b`, whose control block waits at a
named pipe and then sources the next command.
"""

import contextlib
import math
import re
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from sizer.spice.errors import PlainError
from sizer.spice.netlist.deck import Deck
from sizer.spice.ngspice.messages import first_error, located_error
from sizer.spice.plain.editing import condition_cards, design_files
from sizer.spice.plain.folder import Folder
from sizer.spice.plain.printout import ALL_DIGITS, printed_vectors

_READY, _PIPE, _SCRIPT = "sizer-ready", "sizer_go", "sizer_next"
_LOOP = (
    ALL_DIGITS,
    "while 1",
    f"echo {_READY} $curplot",
    f"set sizer_go < {_PIPE}",
    f"source {_SCRIPT}",
    "end",
)


class DrivenProcess:
    """A `Simulator` that is a running `ngspice -b` process."""

    def __init__(self, process: "subprocess.Popen[bytes]", folder: Path) -> None:
        self.plot = ""
        self.complaints: list[str] = []
        self._process, self._folder = process, folder
        self._standing: list[str] = []

    def command(self, text: str) -> list[str]:
        if text.startswith(("save ", "stop ")):  # `source` makes ngspice forget these
            self._standing.append(text)
            return []
        if text == "delete all":
            self._standing.clear()
            return []
        # In a script, `option` would only be kept for the next circuit.
        printed = self._run([*self._standing, re.sub(r"^option ", "set ", text)])
        self.complaints += printed
        return printed

    def vector(self, name: str) -> NDArray[Any] | None:
        printed = self._run([f'print line "{name}"' if "-" in name else f"print line {name}"])
        return next(iter(printed_vectors(printed).values()), None)

    def scalar(self, name: str) -> float | None:
        vector = self.vector(name)
        return None if vector is None else float(vector[0].real)

    def parameters(self, names: Sequence[bytes]) -> list[float]:
        texts = [name.decode(errors="surrogateescape") for name in names]
        found = printed_vectors(self._run([f"print line {text}" for text in texts]))
        return [float(found[text][0]) if text in found else math.nan for text in texts]

    def wait(self) -> list[str]:
        """What ngspice prints until it is ready for more."""
        assert self._process.stdout is not None
        printed: list[str] = []
        for raw in self._process.stdout:
            line = raw.decode(errors="replace").rstrip()
            if line.startswith(_READY):
                self.plot = line.split()[-1]
                return printed
            printed.append(line)
        self.complaints += printed
        raise PlainError(first_error(self.complaints) or "ngspice stopped")

    def _run(self, commands: Sequence[str]) -> list[str]:
        script = "\n".join(["*ng_script", *commands, ""])
        (self._folder / _SCRIPT).write_bytes(script.encode(errors="surrogateescape"))
        (self._folder / _PIPE).write_bytes(b"")
        return self.wait()


class DrivenSession:
    """A session that starts a `DrivenProcess` for each design."""

    def __init__(self, deck: Deck) -> None:
        assert deck.original is not None
        self._deck, self._original = deck, deck.original
        self._folder = Folder(deck.original)
        self._complaints: list[str] = []

    @contextlib.contextmanager
    def loaded(
        self, parameters: Mapping[str, float], temperature: float | None, seed: int
    ) -> Iterator[DrivenProcess]:
        cards = condition_cards(self._deck, temperature, seed)
        files = design_files(self._original, parameters, cards, {}, _LOOP)
        with self._folder.start(files, pipe=_PIPE) as process:
            try:
                driven = DrivenProcess(process, self._folder.beside_deck)
                self._complaints = driven.complaints
                driven.complaints += driven.wait()
                yield driven
            finally:
                process.kill()

    def error(self) -> str:
        return located_error(self._complaints, self._deck.cards, is_numbered=False)
