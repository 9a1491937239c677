"""The commands with which a deck writes its results for CACE, and what each column holds."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from sizer.draft.cace.datasheet import NotCarried
from sizer.spice.control.analyses import is_analysis
from sizer.spice.control.definitions import expressions_in
from sizer.spice.control.syntax import OPENING
from sizer.spice.netlist.cards import Card

_REAL = re.compile(r"-?(v?db|mag|v[mpri]|c?ph|phase|abs|real|imag)\(")
_READS_BACK = re.compile(r"(?im)^\s*(load|source|fopen)\b|`|\$shellstatus")
_SHELL = re.compile(r"(?im)^[ \t]*(pre_)?shell\b")


class Column(NamedTuple):
    expressions: dict[int, str]  # by the line that writes it; each branch of an `if` may have one
    is_waveform: bool


def without_programs(deck: str) -> str:
    """A datasheet's programs are never run, so a deck that needs one is of no use."""
    live = re.sub(r"(?m)^\s*\*(?!#).*", "", deck)
    if "`" in live or (_SHELL.search(live) and _READS_BACK.search(live)):
        raise NotCarried("its template runs a program, which sizer does not do for a datasheet")
    return _SHELL.sub(r"* \g<0>", deck)


def columns_of(deck: str, file_name: str) -> dict[int, Column]:
    """By their place in the file. One that only holds the sweep itself is missing."""
    name = rf"""["']?(?:\S*/)?{re.escape(file_name)}["']?"""
    columns: dict[int, Column] = {}
    opened: list[str] = []
    analysis, earlier = "", ""
    for number, line in enumerate(deck.split("\n")):
        card = Card(" ".join(line.lower().split()))
        if card.keyword in OPENING:
            opened.append(card.keyword)
        elif card.keyword == "end":
            opened = opened[:-1]
        elif is_analysis(card):
            analysis = card.keyword
        text = line.strip()
        if echo := re.fullmatch(rf"(?i)echo\s(.*?)(>>?)\s*{name}", text):
            words = echo[1].replace('"', " ").split()
            written = {place: re.sub(r"^\{?\$&|\}$", "", w) for place, w in enumerate(words)}
            appends, is_waveform = echo[2] == ">>", False
        elif wrdata := re.fullmatch(rf"(?i)wrdata\s+{name}\s(.*)", text):
            written = _wrdata_columns(wrdata[1], analysis, "wr_singlescale" in earlier)
            appends, is_waveform = "appendwrite" in earlier, analysis != "op"
        else:
            earlier += card.text if card.keyword == "set" else ""
            continue
        if appends and (columns or set(opened) - {"if"}):
            raise NotCarried("its template writes several rows of results. Write just one")
        for place, expression in written.items():
            columns.setdefault(place, Column({}, is_waveform)).expressions[number] = expression
    if not columns:
        raise NotCarried(f"its template has no `echo` or `wrdata` that writes {file_name}")
    return columns


def _wrdata_columns(text: str, analysis: str, has_one_scale: bool) -> dict[int, str]:
    expressions = list(expressions_in(text.lower()))
    if analysis == "ac":  # a complex vector takes two columns, which moves those after it
        known = next((n for n, e in enumerate(expressions) if not _REAL.match(e)), len(expressions))
        expressions = [f"real({each})" for each in expressions[: known + 1]]
    return {n + 1 if has_one_scale else 2 * n + 1: e for n, e in enumerate(expressions)}


def with_results(deck: str, results: Mapping[str, Mapping[int, str]]) -> str:
    """The deck with a `let` for each result, before the lines that write it."""
    lines = deck.split("\n")
    for name, expressions in results.items():
        for number, expression in expressions.items():
            *lets, own = lines[number].split("\n")
            lines[number] = "\n".join([*lets, f"let {name} = {expression}", own])
    return "\n".join(lines)
