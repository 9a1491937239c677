"""Text that remembers where each of its characters stands in a file, through any escapes."""

import re
import string
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sizer.spice.errors import DeckError

_MOST_ESCAPES = 200_000
_LOWER_CASE = str.maketrans(string.ascii_uppercase + "µμ‘’−–", string.ascii_lowercase + "uu''--")


class TextEdit(NamedTuple):
    start: int
    end: int
    text: str


@dataclass(frozen=True)
class SourceText:
    """Character `i` of `text` is written in the file from `starts[i]` up to `ends[i]`."""

    text: str
    starts: Sequence[int]
    ends: Sequence[int]

    @classmethod
    def whole(cls, text: str) -> "SourceText":
        return cls(text, range(len(text)), range(1, len(text) + 1))

    @classmethod
    def joined(cls, parts: Iterable["SourceText"]) -> "SourceText":
        texts, starts, ends = [], array("i"), array("i")  # lists would take ten times the memory
        for part in parts:
            texts.append(part.text)
            starts.extend(part.starts)
            ends.extend(part.ends)
        return cls("".join(texts), starts, ends)

    def __getitem__(self, part: slice) -> "SourceText":
        return SourceText(self.text[part], self.starts[part], self.ends[part])

    @property
    def plain(self) -> str:
        """The text as sizer reads a netlist, in lower case. It is just as long."""
        return self.text.translate(_LOWER_CASE)

    def group(self, match: re.Match[str], name: int | str = 0) -> "SourceText":
        return self[match.start(name) : match.end(name)]

    def unescaped(self, pattern: re.Pattern[str], meanings: dict[str, str]) -> "SourceText":
        """Decode escapes: each match becomes `meanings[match]`, or else its last character."""
        if self.text.count("\\") > _MOST_ESCAPES:
            raise DeckError("one of its texts is too long. Is the file damaged?")
        return self.joined(self._parts(pattern, meanings)) if pattern.search(self.text) else self

    def _parts(self, pattern: re.Pattern[str], meanings: dict[str, str]) -> Iterator["SourceText"]:
        done = 0
        for match in pattern.finditer(self.text):
            yield self[done : match.start()]
            if meaning := meanings.get(match[0], match[0][-1]):
                start, end = self.starts[match.start()], self.ends[match.end() - 1]
                yield SourceText(meaning, [start], [end])
            done = match.end()
        yield self[done:]

    def replaced_by(self, text: str) -> Iterator[TextEdit]:
        """The edits that put `text` in its place. A comment or a quote within it stays."""
        for index, (start, end) in enumerate(zip(self.starts, self.ends, strict=True)):
            if index == 0 or self.text[index] not in "\r\n":
                yield TextEdit(start, end, text if index == 0 else "")


def edited(text: str, edits: Iterable[TextEdit]) -> str:
    parts, done = [], 0
    for edit in sorted(set(edits)):
        parts += [text[done : edit.start], edit.text]
        done = edit.end
    return "".join([*parts, text[done:]])
