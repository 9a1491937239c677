"""Make a deck's control block safe to run thousands of times, away from the user's files."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from sizer.spice.control.syntax import OPENING, until_quit
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.compiled_models import is_compiled_model, read_compiled_model
from sizer.spice.netlist.files import find_file, read_bytes

_FOR_PEOPLE = frozenset(
    {"plot", "iplot", "asciiplot", "remcirc"}
    | {"show", "showmod", "listing", "display", "rusage", "version", "eprvcd", "inventory"}
)
_LEAVING = frozenset({"gnuplot", "hardcopy", "edit", "cd", "aspice", "rspice"})
_PRINTING = frozenset({"eprint", "echo"})
_WRITING = frozenset({"write", "wrdata", "wrs2p", "wrnodev", "snsave"})
_READING_BACK = frozenset({"load", "source", "snload", "fopen"})
_LOADING = frozenset({"osdi", "codemodel"})
_EXPRESSIONS = OPENING | {"let", "define", "stop"}  # where > is meant to compare
_NAME = r"""("[^"]*"|'[^']*'|\S+)"""
_REDIRECTION = re.compile(rf"""(>>?&?\s*)(?=[^"]*(?:"[^"]*"[^"]*)*$){_NAME}""")  # not in quotes
_FILE_SETTING = re.compile(rf"(\b(?:raw|measout)file\s*=\s*){_NAME}", re.IGNORECASE)
_ARGUMENT = re.compile(rf"(\s){_NAME}")
_USES_OUTSIDE = re.compile(r"`|\$shellstatus|^set\w*\s+\w+\s*<")
_DATA_FILE = re.compile(r"""(?<![^\s(])((?:\w+_)?file ?= ?"?)((?<=")[^"]+|[^\s")]+)""")
# Threads only slow a worker down, and `controlswait` waits for a schematic editor.
_NOT_TO_SET = re.compile(r"(pre_)?set\s+(num_threads|controlswait)\b", re.IGNORECASE)
_SET_NAME = re.compile(r"""(\w+)(?:\s*=\s*(?:\([^)]*\)|"[^"]*"|\S+))?""")


class Confinement:
    """Renames each file that a deck writes or reads to one in the working folder.

    `files` collects those that it reads, so that they can travel with the deck.
    """

    def __init__(self, folder: Path) -> None:
        self.files: dict[str, bytes] = {}
        self._folder = folder
        self._written: dict[str, str] = {}
        self._copied: dict[Path, str] = {}
        self._awaits_data = False  # the circuit reads a file that only a command can make

    def circuit(self, cards: Sequence[Card]) -> list[Card]:
        """The cards, with each data file that they read renamed to its copy."""
        confined = [
            card.reworded(_DATA_FILE.sub(self._input, card.text)) if data_files(card) else card
            for card in cards
        ]
        names = (name for card in confined for name in data_files(card))
        self._awaits_data = any(name.removeprefix("./") not in self.files for name in names)
        return confined

    def commands(self, commands: Sequence[Card]) -> list[Card]:
        """The commands, without those that only display things, or that follow a `quit`.

        Files are written, and `shell` is run, only in a deck that may read the outcome back.
        """
        confine = self._renamed if self._reads_back(commands) else _silenced
        kept = [
            card.reworded(self._with_inputs(keyword, text))
            for card in commands
            if (keyword := _command(card)) not in _FOR_PEOPLE and not self._is_barred(card)
            if keyword not in _PRINTING or _REDIRECTION.search(card.text)
            if (text := confine(keyword, card.text))
        ]
        return until_quit(kept)

    def carried(self, path: Path) -> str:
        """Add a file to `files`, and give the path by which the deck finds it."""
        if path not in self._copied:
            if is_compiled_model(path.name):
                local, content = read_compiled_model(path)
            else:
                local = f"in{len(self.files)}_" + re.sub(r"[^a-z0-9_.]", "_", path.name.lower())
                content = read_bytes(path)
            self._copied[path], self.files[local] = local, content
        return f"./{self._copied[path]}"

    def _reads_back(self, commands: Sequence[Card]) -> bool:
        return self._awaits_data or any(
            card.keyword in _READING_BACK or _USES_OUTSIDE.search(card.text) for card in commands
        )

    @staticmethod
    def _is_barred(card: Card) -> bool:
        return _command(card) in _LEAVING or _NOT_TO_SET.match(card.text) is not None

    def _renamed(self, keyword: str, text: str) -> str:
        if keyword in _WRITING | {"run"}:
            text = _ARGUMENT.sub(self._output, text, count=1)
        if keyword in _EXPRESSIONS:
            return text
        return _FILE_SETTING.sub(self._output, _REDIRECTION.sub(self._output, text))

    def _with_inputs(self, keyword: str, text: str) -> str:
        if keyword == "shell":
            return _ARGUMENT.sub(self._shell_argument, text)
        reads = keyword in _READING_BACK | _LOADING or _USES_OUTSIDE.search(text)
        return _ARGUMENT.sub(self._input, text) if reads else text

    def _shell_argument(self, match: re.Match[str]) -> str:
        """Confine an argument of `shell`, since a program may write to any path it is given."""
        name = match.group(2).strip("\"'")
        is_file = find_file(name, [self._folder]) is not None
        is_path = name.startswith(("/", "~", "../")) and not name.startswith("/dev/")
        return self._output(match) if is_path and not is_file else self._input(match)

    def _output(self, match: re.Match[str]) -> str:
        name = match.group(2).strip("\"'")
        # A name held in a variable may be any path.
        plain = re.sub(r"[^\w.+-]", "_", name.replace("\\", "/").rpartition("/")[2].lower())
        numbered = "".join(f"{{{variable}}}" for variable in re.findall(r"\$&\w+", name))
        self._written[name] = f"out_{numbered}{plain}"
        return match.group(1) + self._written[name]

    def _input(self, match: re.Match[str]) -> str:
        closing = "`" if match.group(2).endswith("`") else ""
        name = match.group(2).removesuffix("`").strip("\"'")
        if name in self._written:
            return match.group(1) + self._written[name] + closing
        path = find_file(name.removeprefix("$inputdir/"), [self._folder])
        if path is None or _is_installed_program(name, path):
            return match.group()
        return match.group(1) + self.carried(path) + closing


class LightConfinement(Confinement):
    """For a copy of the user's files in a scratch folder: only what leads out of it is changed.

    `named` collects the files that the commands read by their own names.
    """

    def __init__(self, folder: Path, circuit: Sequence[Card]) -> None:
        super().__init__(folder)
        names = (name for card in circuit for name in data_files(card))
        self._awaits_data = any(find_file(name, [folder]) is None for name in names)
        self.named: list[str] = []

    def commands(self, commands: Sequence[Card]) -> list[Card]:
        """One card for each command. Those that must not run are empty."""
        runs_programs = self._reads_back(commands)
        confined = []
        for card in commands:
            keyword = _command(card)
            if self._is_barred(card) or (keyword == "shell" and not runs_programs):
                confined.append(card.reworded(""))
            else:
                text = self._with_inputs(keyword, self._renamed(keyword, card.text))
                confined.append(card.reworded(text))
        return confined

    def _output(self, match: re.Match[str]) -> str:
        is_beside = re.fullmatch(r"[\w.+-]+", match.group(2).strip("\"'"))
        return match.group() if is_beside else super()._output(match)

    def _input(self, match: re.Match[str]) -> str:
        name = match.group(2).strip("\"'`").removeprefix("$inputdir/")
        if name in self._written or name.startswith(("/", "~", "$")):
            return super()._input(match)
        self.named.append(name)
        return match.group()


def _is_installed_program(name: str, path: Path) -> bool:
    return Path(name).is_absolute() and os.access(path, os.X_OK) and not is_compiled_model(name)


def _command(card: Card) -> str:
    """ngspice runs `pre_shell` as `shell`, only earlier."""
    return card.keyword.removeprefix("pre_")


def _silenced(keyword: str, text: str) -> str:
    """A command with no output; '' if that is all that it makes."""
    if keyword in _PRINTING | _WRITING | {"shell"}:
        return ""
    if keyword == "run":
        return keyword
    if keyword in _EXPRESSIONS:
        return text
    text = _FILE_SETTING.sub("", _REDIRECTION.sub("", text)).strip()
    return "" if text.lower() in ("set", "setcs") else text


def without_redirection(text: str) -> str:
    return _REDIRECTION.sub("", text).strip()


def data_files(card: Card) -> list[str]:
    """The files that a circuit card reads, as an XSPICE source or table does."""
    is_candidate = "file" in card.text and not card.text.startswith((".para", ".opt"))
    return [name for _, name in _DATA_FILE.findall(card.text)] if is_candidate else []


def variables_set(commands: Sequence[str]) -> list[str]:
    """The names of the variables that some commands leave behind in ngspice."""
    names: list[str] = []
    for text in commands:
        keyword, _, rest = text.replace("\t", " ").lower().partition(" ")
        if keyword.removeprefix("pre_") in ("set", "setcs", "option", "options"):
            names += _SET_NAME.findall(rest)
        elif keyword in ("foreach", "strcmp"):
            names += rest.split()[:1]
    return [name for name in dict.fromkeys(names) if not name.startswith(("curplot", "plots"))]
