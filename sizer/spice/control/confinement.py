"""Make a deck's control block safe to run thousands of times, away from the user's files."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from sizer.spice.errors import DeckError
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.files import find_file, read_bytes

_NEVER_RUN = frozenset(
    {"plot", "iplot", "gnuplot", "hardcopy", "asciiplot", "edit", "cd", "remcirc"}
    | {"show", "showmod", "listing", "display", "rusage", "version", "eprvcd", "inventory"}
)
_PRINTING = frozenset({"print", "eprint", "echo"})
_WRITING = frozenset({"write", "wrdata", "wrs2p", "wrnodev", "snsave"})
_READING_BACK = frozenset({"load", "source", "snload", "fopen"})
_LOADING = frozenset({"osdi", "pre_osdi", "codemodel", "pre_codemodel"})
_OPENING = frozenset({"if", "while", "dowhile", "repeat", "foreach"})
_EXPRESSIONS = _OPENING | {"let", "define", "stop"}  # where > is meant to compare
_NAME = r"""("[^"]*"|'[^']*'|\S+)"""
_REDIRECTION = re.compile(rf"(>>?&?\s*){_NAME}")
_FILE_SETTING = re.compile(rf"(\b(?:raw|measout)file\s*=\s*){_NAME}", re.IGNORECASE)
_ARGUMENT = re.compile(rf"(\s){_NAME}")
_USES_OUTSIDE = re.compile(r"`|\$shellstatus|^set\w*\s+\w+\s*<")
_DATA_FILE = re.compile(r"""(?<![^\s(])((?:\w+_)?file ?= ?"?)((?<=")[^"]+|[^\s")]+)""")
_THREADS = re.compile(r"(pre_)?set\s+num_threads\b", re.IGNORECASE)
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
        confined = [
            card.reworded(_DATA_FILE.sub(self._input, card.text)) if data_files(card) else card
            for card in cards
        ]
        names = (name for card in confined for name in data_files(card))
        self._awaits_data = any(name.removeprefix("./") not in self.files for name in names)
        return confined

    def commands(self, commands: Sequence[Card]) -> list[Card]:
        """Without what only a person would look at; `quit` ends the block, not ngspice.

        Files are written, and `shell` is run, only in a deck that may read the outcome back.
        """
        reads_back = self._awaits_data or any(
            card.keyword in _READING_BACK or _USES_OUTSIDE.search(card.text) for card in commands
        )
        confine = self._renamed if reads_back else _silenced
        kept = [
            card.reworded(self._with_inputs(card.keyword, text))
            for card in commands
            if card.keyword not in _NEVER_RUN and not _THREADS.match(card.text)
            if (text := confine(card.keyword, card.text))
        ]
        return _without_quit(kept)

    def _renamed(self, keyword: str, text: str) -> str:
        if keyword in _PRINTING and ">" not in text:
            return ""
        if keyword in _WRITING | {"run"}:
            text = _ARGUMENT.sub(self._output, text, count=1)
        if keyword in _EXPRESSIONS:
            return text
        return _FILE_SETTING.sub(self._output, _REDIRECTION.sub(self._output, text))

    def _with_inputs(self, keyword: str, text: str) -> str:
        reads = keyword in _READING_BACK | _LOADING | {"shell"} or _USES_OUTSIDE.search(text)
        return _ARGUMENT.sub(self._input, text) if reads else text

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
        if path is None or (Path(name).is_absolute() and os.access(path, os.X_OK)):
            return match.group()  # no file, or an installed program
        if path not in self._copied:
            local = f"in{len(self.files)}_" + re.sub(r"[^a-z0-9_.]", "_", path.name.lower())
            self._copied[path], self.files[local] = local, read_bytes(path)
        return f"{match.group(1)}./{self._copied[path]}{closing}"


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


def data_files(card: Card) -> list[str]:
    """The files that a circuit card reads, as an XSPICE source or table does."""
    is_candidate = "file" in card.text and not card.text.startswith((".para", ".opt"))
    return [name for _, name in _DATA_FILE.findall(card.text)] if is_candidate else []


def with_nesting(commands: Sequence[Card]) -> Iterator[tuple[int, Card]]:
    """Each command with the number of loops and conditions around it."""
    opened: list[Card] = []
    for card in commands:
        if card.keyword == "end" and opened:
            opened.pop()
        yield len(opened), card
        if card.keyword in _OPENING:
            opened.append(card)
    if opened:
        raise DeckError(f"{opened[-1].place}: this {opened[-1].keyword} is never closed. Add end.")


def _without_quit(commands: list[Card]) -> list[Card]:
    kept, jumps = [], False
    for depth, card in with_nesting(commands):
        if card.keyword not in ("quit", "exit"):
            kept.append(card)
        elif depth:
            kept.append(card.reworded("goto sizer_quit"))
            jumps = True
        else:
            break
    # ngspice runs commands as it reads them, so it sees a later label only within a block.
    return [Card("repeat 1"), *kept, Card("label sizer_quit"), Card("end")] if jumps else kept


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
