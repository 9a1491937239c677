"""A scratch folder with the user's files, and `ngspice -b` in it."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from sizer.spice.errors import PlainError
from sizer.spice.netlist.deck import Original
from sizer.spice.program import find_program


class Folder:
    """A folder for one deck, inside the worker's scratch folder, and removed with that."""

    def __init__(self, original: Original) -> None:
        self._original = original
        self._root = Path(tempfile.mkdtemp(prefix="plain", dir=Path.cwd()))
        self._main = self._root / original.main
        self.beside_deck = self._main.parent

    def start(self, files: Mapping[str, bytes], pipe: str = "") -> "subprocess.Popen[bytes]":
        """Write these files and start ngspice. Its `stdout` has its output and errors, in order.

        `pipe` names a pipe to make beside the deck.
        """
        program = find_program()
        if program is None:
            raise PlainError("the ngspice program is not on the PATH")
        try:
            self._fill(files)
            if pipe:
                os.mkfifo(self.beside_deck / pipe)
        except OSError as error:
            raise PlainError(f"{error.filename} cannot be copied: {error.strerror}") from error
        # The copy has the .spiceinit that counts.
        environment = {k: v for k, v in os.environ.items() if k != "SPICE_USERINIT_DIR"}
        return subprocess.Popen(
            [program, "-b", "-o", "/dev/stdout", f"./{self._main.name}"],
            cwd=self.beside_deck,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )

    def _fill(self, files: Mapping[str, bytes]) -> None:
        """Write the files, and remove all that the design before has written."""
        large = {self._root / p: name for p, name in self._original.names.items() if p not in files}
        for folder, _, names in os.walk(self._root):
            for path in (Path(folder, name) for name in names):
                if path not in large:
                    path.unlink()
        for name in self._original.folders:
            (self._root / name).mkdir(parents=True, exist_ok=True)
        for path, name in large.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(name, path)
        for name, content in files.items():
            path = self._root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            path.chmod(0o700)  # it may be a script that `shell` runs
