"""Make a deck's control block safe to run thousands of times, away from the user's files."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from sizer.spice.cards import Card, split_cards
from sizer.spice.files import decode, find_file, read_bytes

ANALYSES = frozenset({"op", "ac", "dc", "tran", "noise", "tf", "pz", "sens", "disto", "sp", "pss"})
_ON_SCREEN = frozenset({"plot", "iplot", "gnuplot", "hardcopy", "asciiplot", "edit", "cd"})
_PRINTING = frozenset(
    {"print", "eprint", "eprvcd", "echo", "show", "showmod", "listing", "display", "rusage"}
)
_WRITING = frozenset({"write", "wrdata", "wrs2p", "wrnodev", "snsave", "run"})
_READING = frozenset({"load", "source", "shell", "snload", "osdi", "pre_osdi", "codemodel"})
_OPENING = frozenset({"if", "while", "dowhile", "repeat", "foreach"})
_EXPRESSIONS = _OPENING | {"let", "define", "stop"}  # where > compares
_REDIRECTION = re.compile(r"""(>>?&?\s*)("[^"]*"|\S+)""")
_FILE_SETTING = re.compile(r"""(\b(?:raw|measout)file\s*=\s*)("[^"]*"|\S+)""", re.IGNORECASE)
_DATA_FILE = re.compile(r"""(file ?= ?")([^"]+)(?=")""")
_ARGUMENT = re.compile(r"""(\s)("[^"]*"|\S+)""")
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

    def circuit(self, cards: Sequence[Card]) -> list[Card]:
        return [
            card.reworded(_DATA_FILE.sub(self._input, card.text)) if '"' in card.text else card
            for card in cards
        ]

    def commands(self, commands: Sequence[Card]) -> list[Card]:
        """Without what only a person would look at; `quit` ends the block, not ngspice."""
        reads_back = any(c.keyword in _READING or "`" in c.text for c in commands)
        kept = []
        for card in commands:
            keyword, text = card.keyword, card.text
            makes_file = keyword in _WRITING - {"run"} or ">" in text
            is_output = keyword in _PRINTING | _WRITING - {"run"}
            if keyword in _ON_SCREEN or _THREADS.match(text):
                continue
            if is_output and not (makes_file and reads_back):
                continue
            if keyword in _WRITING:
                text = _ARGUMENT.sub(self._output, text, count=1) if reads_back else keyword
            if keyword not in _EXPRESSIONS:
                text = _FILE_SETTING.sub(self._output, _REDIRECTION.sub(self._output, text))
            if keyword in _READING:
                text = _ARGUMENT.sub(self._input, text)
            kept.append(card.reworded(text))
        return _without_quit(kept)

    def _output(self, match: re.Match[str]) -> str:
        name = match.group(2).strip('"')
        # A name held in a variable may be any path.
        plain = re.sub(r"[^\w.+-]", "_", name.replace("\\", "/").rpartition("/")[2].lower())
        numbered = "".join(f"{{{variable}}}" for variable in re.findall(r"\$&\w+", name))
        self._written[name] = f"out_{numbered}{plain}"
        return match.group(1) + self._written[name]

    def _input(self, match: re.Match[str]) -> str:
        name = match.group(2).strip('"')
        if name in self._written:
            return match.group(1) + self._written[name]
        path = find_file(name.removeprefix("$inputdir/"), [self._folder])
        if path is None or (path.is_absolute() and Path(name).is_absolute() and _is_program(path)):
            return match.group()
        local = f"in{len(self.files)}_" + re.sub(r"[^a-z0-9_.]", "_", path.name.lower())
        self.files[local] = read_bytes(path)
        return f"{match.group(1)}./{local}"


def _is_program(path: Path) -> bool:
    return os.access(path, os.X_OK)


def with_nesting(commands: Sequence[Card]) -> Iterator[tuple[int, Card]]:
    """Each command with the number of loops and conditions around it."""
    depth = 0
    for card in commands:
        depth = max(0, depth - (card.keyword == "end"))
        yield depth, card
        depth += card.keyword in _OPENING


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


def with_implied_run(cards: Sequence[Card], commands: Sequence[Card]) -> list[Card]:
    """The commands, and `run` if the deck leaves its `.ac`, `.tran` and so on to `ngspice -b`."""
    has_dot_analysis = any(card.text[:1] == "." and card.keyword[1:] in ANALYSES for card in cards)
    keywords = {card.keyword for card in commands}
    is_implied = has_dot_analysis and not keywords & {"run", "quit", "exit"}
    return [*commands, Card("run")] if is_implied else list(commands)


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


def start_up_commands(folder: Path) -> list[Card]:
    """What ngspice, started in this folder, would read from `.spiceinit`."""
    places = [os.environ.get("SPICE_USERINIT_DIR"), folder, Path.home()]
    paths = (Path(place, name) for place in places if place for name in (".spiceinit", "spice.rc"))
    path = next((path for path in paths if path.is_file()), None)
    if path is None:
        return []
    return list(split_cards(decode(read_bytes(path), str(path))[0], str(path), in_control=True))
