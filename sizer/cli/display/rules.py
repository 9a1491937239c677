"""The table of `sizer check`: each transistor's role and rules."""

import textwrap
from collections import defaultdict

from sizer.circuit.model.rulebook import UPPER_LIMITS, Rule, Rulebook, shown
from sizer.cli.display.tables import console, print_table
from sizer.spec.rules import ROLES

_WIDTH = 40


def print_rules(book: Rulebook) -> None:
    """A row for the transistors that have the same role and the same rules."""
    cells: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for rule in book.rules:
        cells[rule.bench, rule.transistor][rule.kind] = _limit_text(rule)
    alike = defaultdict(list)
    for key, role in sorted(book.roles.items(), key=lambda item: ROLES.index(item[1])):
        alike[role, *(cells[key].get(kind, "") for kind in book.names)].append(key[1])
    rows = []
    for (role, *limits), names in alike.items():
        rows.append([role, "\n".join(textwrap.wrap(" ".join(names), _WIDTH)), *limits])
    if rows:
        print_table(["role", "transistors", *book.names], rows, names=2)
        console().print()


def _limit_text(rule: Rule) -> str:
    sign = "≤" if rule.kind in UPPER_LIMITS else "≥"
    if rule.eased_to is None:
        return f"{sign} {shown(rule.kind, rule.asked)}"
    return f"{sign} {shown(rule.kind, rule.eased_to)} (eased)"
