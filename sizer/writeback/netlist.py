"""Find the values in SPICE text: a netlist, or a block of it in a schematic."""

import re
from collections.abc import Iterator

from sizer.spice.netlist.device_values import assigned_values, device_values
from sizer.writeback.excerpt import Excerpt
from sizer.writeback.holder import PARAMETERS, Holder

_LINE = re.compile(r"[^\r\n]+")
_BLANK = re.compile(r"[\s\ufeff\u200b]*")
_COMMENT = re.compile(r";|//|(?<=[ \t,])\$")
_JOINS_NEXT = re.compile(r"\\\\[ \t]*$")


def holders(text: Excerpt) -> Iterator[Holder]:
    scopes, in_control = [""], False
    for card in _cards(text):
        keyword, name, *_ = *card.plain.split(None, 2), "", ""
        if keyword.startswith((".control", ".endc")):
            in_control = keyword.startswith(".control")
        elif in_control:
            continue
        elif keyword.startswith(".ends"):
            scopes = scopes[:-1] or [""]
        elif keyword.startswith((".subckt", ".para")):
            if keyword.startswith(".subckt"):
                scopes.append(name.partition("(")[0])
            yield Holder((PARAMETERS,), assignments_in(card), card.starts[0], scopes[-1])
        elif keyword[:1].isalpha():
            values = _values(card, "")
            yield Holder((keyword,), values, card.starts[0], scopes[-1], end=card.ends[-1])


def assignments_in(text: Excerpt) -> dict[str, Excerpt]:
    return {name: text[span.start : span.end] for name, span in assigned_values(_flat(text))}


def values_after_nodes(kind: str, text: Excerpt) -> dict[str, Excerpt]:
    """Those in a symbol's value, such as `dc 0.7 ac 1`, which follows the nodes on its line."""
    nodes = {"e": 4, "g": 4, "f": 3, "h": 3}.get(kind, 2)
    return _values(next(_cards(text), text), kind + " n" * nodes + " ")


def _values(text: Excerpt, head: str) -> dict[str, Excerpt]:
    spans = device_values(head + _flat(text))
    return {key: text[start - len(head) : end - len(head)] for key, (start, end) in spans.items()}


def _flat(text: Excerpt) -> str:
    return re.sub(r"\s", " ", text.plain)


def _cards(text: Excerpt) -> Iterator[Excerpt]:
    """Each logical line, without its comments and its marks of continuation."""
    parts: list[Excerpt] = []
    is_joined = False
    for match in _LINE.finditer(text.text):
        blank = _BLANK.match(match[0])
        line = text.group(match)[blank.end() if blank else 0 :]
        if not line.text or line.text[0] in "*$#;":
            continue
        if parts and (is_joined or line.text[0] == "+"):
            parts.append(text[match.start() - 1 : match.start()])  # the line end is the space
            line = line[0 if is_joined else 1 :]
        elif parts:
            yield _joined(parts)
            parts = []
        is_joined = bool(_JOINS_NEXT.search(line.text))
        kept = _JOINS_NEXT.sub("", _COMMENT.split(line.text, maxsplit=1)[0])
        parts.append(line[: len(kept.rstrip())])
    if parts:
        yield _joined(parts)


def _joined(parts: list[Excerpt]) -> Excerpt:
    card = parts[0] if len(parts) == 1 else Excerpt.joined(parts)
    return card[: len(card.text.rstrip())]
