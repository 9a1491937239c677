"""Text that remembers where each of its characters stands in a file, through any escapes."""

import re
import string
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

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
        parts = list(parts)
        return cls(
            "".join(part.text for part in parts),
            [start for part in parts for start in part.starts],
            [end for part in parts for end in part.ends],
        )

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
        parts, done = [], 0
        for match in pattern.finditer(self.text):
            parts.append(self[done : match.start()])
            if meaning := meanings.get(match[0], match[0][-1]):
                start, end = self.starts[match.start()], self.ends[match.end() - 1]
                parts.append(SourceText(meaning, [start], [end]))
            done = match.end()
        return SourceText.joined([*parts, self[done:]]) if parts else self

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
