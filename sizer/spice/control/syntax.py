"""Small pieces of ngspice's control language, for the scripts that sizer writes."""

import re
import textwrap
from collections.abc import Sequence


def block(text: str) -> list[str]:
    """The lines of an indented string, without the indentation that they share."""
    return textwrap.dedent(text).strip().splitlines()


def nest(opening: str, body: list[str]) -> list[str]:
    return [opening, *(f"  {line}" for line in body), "end"]


def when(condition: str, body: list[str]) -> list[str]:
    return nest(f"if {condition}", body)


def probe(node: str) -> str:
    """Unquoted, a name such as out+ is read as arithmetic."""
    return f"v({node})" if re.fullmatch(r"[\w.]+", node) else f'v("{node}")'


def in_plot(kind: str, lines: Sequence[str]) -> list[str]:
    """Run some lines in the newest plot of a kind, and come back."""
    return ["set sizer_plot = $curplot", f"setplot {kind}", *lines, "setplot $sizer_plot"]
