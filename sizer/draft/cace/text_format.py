"""Read CACE's text format, 4.0, into the tables that its YAML format has."""

import re
from typing import Any

Table = dict[str, Any]

_CHARACTERS = {"micro": "µ", "degrees": "°", "ohms": "Ω", "squared": "²", "sqrt": "√", "sigma": "σ"}
_ENTRY = re.compile(r"([^:\s]+)\s*:\s*(.*)")
_OPENING = re.compile(r"([^\s{]+)\s*\{")


def is_text_format(text: str) -> bool:
    return re.search(r"(?m)^\s*(paths|electrical_parameters)\s*\{\s*$", text) is not None


def read_text_format(text: str) -> Table:
    """Raises a ValueError that names the line."""
    sheet = _parse(text)
    parameters = _by_name(sheet, "electrical_parameters") | _by_name(sheet, "physical_parameters")
    return sheet | {
        "cace_format": 4.0,
        "paths": _first(sheet, "paths"),
        "default_conditions": _conditions(sheet, "default_conditions"),
        "parameters": {name: _parameter(table) for name, table in parameters.items()},
    }


def _parse(text: str) -> Table:
    """Each `key { ... }` gives a list of tables, which a line with + divides."""
    for name, character in _CHARACTERS.items():
        text = text.replace(f"{{{name}}}", character)
    opened: list[list[Table]] = [[{}]]
    line = ""
    for number, written in enumerate(text.split("\n"), 1):
        line += written.strip()
        if line.endswith("\\"):
            line = line[:-1] + " "
            continue
        table = opened[-1][-1]
        if line.startswith("#") or not line:
            pass
        elif entry := _ENTRY.fullmatch(line):
            table[entry[1]] = entry[2]
        elif opening := _OPENING.fullmatch(line):
            opened.append(table.setdefault(opening[1], []))
            if not isinstance(opened[-1], list):
                raise ValueError(f"line {number}: {opening[1]} is given twice. Remove one")
            opened[-1].append({})
        elif line.startswith("+") and opened[1:]:
            opened[-1].append({})
        elif line == "}" and opened[1:]:
            opened.pop()
        elif len(opened) < 4:  # deeper down, a sheet with results has rows of numbers
            raise ValueError(f"line {number}: expected `key: value`, `key {{`, `+` or `}}`")
        line = ""
    if opened[1:]:
        raise ValueError("a brace is never closed. Is the file cut short?")
    return opened[0][0]


def _tables(table: Table, key: str) -> list[Table]:
    if not isinstance(found := table.get(key, []), list):
        raise ValueError(f"write {key} as `{key} {{`, its entries, and `}}`")
    return [each for each in found if each]


def _first(table: Table, key: str) -> Table:
    return next(iter(_tables(table, key)), {})


def _by_name(table: Table, key: str) -> dict[str, Table]:
    named: dict[str, Table] = {}
    for each in _tables(table, key):
        name = str(each.pop("name", ""))
        if not name or name in named:
            raise ValueError(f"each of the {key} needs a name of its own, and {name!r} is none")
        named[name] = each
    return named


def _conditions(table: Table, key: str) -> dict[str, Table]:
    return {
        name: each | {"enumerate": str(each.get("enumerate", "")).split()}
        for name, each in _by_name(table, key).items()
    }


def _parameter(table: Table) -> Table:
    run = _first(table, "simulate") or _first(table, "evaluate")
    words = str(run.get("format", "ascii .data result")).split()
    run |= {"suffix": "".join(words[1:2]), "variables": words[2:]}
    if steps := _tables(table, "measure"):  # they make the result out of what was simulated
        script = steps[0].get("filename") or steps[0].get("tool") or "measure"
        run |= {"script": script, "variables": [], "script_variables": ["result"]}
    return {
        "unit": table.get("unit"),
        "tool": {str(run.get("tool", "no tool")): run},
        "spec": {key: _limit(str(words)) for key, words in _first(table, "spec").items()},
        "conditions": _conditions(table, "conditions"),
    }


def _limit(text: str) -> Table:
    """From words such as `10 fail average-below`."""
    value, *words = text.split() or ["any"]
    limit: Table = {"value": value}
    for word in words:
        if "-" in word:
            limit["calculation"], _, limit["limit"] = word.partition("-")
        else:
            limit["fail"] = word == "fail"
    return limit
