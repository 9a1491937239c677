"""Find the values in a schematic of KiCad 6 or later.

The format is in "Schematic File Format" of KiCad's developer documentation.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

from sizer.spice.errors import DeckError
from sizer.spice.netlist.device_values import MAIN, value_key
from sizer.spice.netlist.source_text import SourceText
from sizer.writeback import netlist
from sizer.writeback.netlist import MODEL, SINE_OFFSET, Declaration

_TOKEN = re.compile(r'[()]|"((?:[^"\\]++|\\.)*+)"|([^\s()"]+)|"', re.DOTALL)
_ESCAPE = re.compile(r"\\.", re.DOTALL)
_ESCAPES = {"\\n": "\n", "\\r": "\r", "\\t": "\t"}
_SI_VALUE = re.compile(r"\s*([+-]?[\d.,]+(?:[eE][+-]?\d+)?(?: ?[^\W\d]+\d*)?)\s*(?:;.*)?")
_FIRST_NUMBER = re.compile(r"(?:(?<![\w.])-)?\.?\d+(?:[.,]\d+)*(?:e[+-]?\d+)?(?: ?[^\W\d_]+\d*)?")
_POTENTIOMETER_KEYS = {MAIN: "r", "pos": "position"}
_DIRECTIVE = re.compile(r"^[ \t]*+(\.[a-z]|k\w* +l\w* +l)", re.MULTILINE)
_RAW_MODEL = re.compile(r'\bmodel="([^"]*)"')
_RAW_TYPE = re.compile(r'\btype="(\w)')
_LETTERS = {"subckt": "x", "nmos": "m", "pmos": "m", "npn": "q", "pnp": "q"}
_LETTERS |= {"njfet": "j", "pjfet": "j", "nmes": "z", "pmes": "z"}
_DEEPEST = 100
_NOTHING = SourceText.whole("")


@dataclass
class _Node:
    """`(keyword word ... (child) ...)`."""

    start: int
    words: list[SourceText] = field(default_factory=list)
    children: list["_Node"] = field(default_factory=list)

    def word(self, index: int) -> SourceText:
        is_there = index < len(self.words)
        return self.words[index].unescaped(_ESCAPE, _ESCAPES) if is_there else _NOTHING

    def all(self, *path: str) -> list["_Node"]:
        found = [self]
        for keyword in path:
            found = [c for node in found for c in node.children if c.word(0).text == keyword]
        return found

    def first(self, *path: str) -> SourceText:
        return next((node.word(1) for node in self.all(*path)), _NOTHING)


def is_schematic(text: str) -> bool:
    return re.match(r"[\s\ufeff]*\(\s*kicad_sch\b", text) is not None


def declarations(text: SourceText, projects: Collection[str]) -> Iterator[Declaration]:
    """The sheet's parts and parameters. `projects` names those that it may belong to."""
    root = _parse(text)
    root_id = root.first("kicad_sch", "uuid").text
    for node in (*root.all("kicad_sch", "text"), *root.all("kicad_sch", "text_box")):
        is_spice = _DIRECTIVE.search(node.word(1).plain)
        if is_spice and node.first("exclude_from_sim").text != "yes":
            yield from netlist.declarations(node.word(1))
    for symbol in root.all("kicad_sch", "symbol"):
        if symbol.first("exclude_from_sim").text != "yes":
            yield from _declarations_of(symbol, root_id, projects)
    # KiCad 6 repeats every value in the root sheet, and takes it from there.
    for path in root.all("kicad_sch", "symbol_instances", "path"):
        if name := path.first("reference").plain:
            yield replace(_label(name[0], path.first("value")), names=(name,))


def _declarations_of(
    symbol: _Node, root_id: str, projects: Collection[str]
) -> Iterator[Declaration]:
    fields = {node.word(1).text: node.word(2) for node in symbol.all("property")}
    reference = fields.get("Reference", _NOTHING).plain
    if not reference:
        return
    names = _references(symbol, root_id, projects) or (reference,)
    kind = _letter(fields) or reference[0]
    value = fields.get("Value", _NOTHING)
    model_type = fields.get("Sim.Type", _NOTHING).plain
    simulated = _in_simulation_fields(kind, fields)
    if simulated is None:
        found = [_in_value(kind, value)]
    elif MAIN not in simulated.values and kind in "rclvi":
        found = [simulated, _in_value(kind, value)]
    else:
        # KiCad writes a sine's `dc` twice: as the source's DC value, and as the sine's offset.
        followers = {MAIN: [SINE_OFFSET]} if model_type == "sin" else {}
        found = [replace(simulated, followers=followers), _label(kind, value)]
    for declaration in found:
        yield replace(declaration, names=names, start=symbol.start, prefixes=kind + "x")
        # What is no parameter of the device goes to a .model of its own, named `__RV1` for RV1.
        keys = _POTENTIOMETER_KEYS if model_type == "pot" else {}
        values = {keys.get(key, key): text for key, text in declaration.values.items()}
        models = tuple(f"{MODEL}__{name}" for name in names)
        yield replace(declaration, names=models, values=values, start=symbol.start)


def _label(kind: str, value: SourceText) -> Declaration:
    """A Value that is only shown, such as `100nF/50V`. Its first number is taken for the value."""
    number = _FIRST_NUMBER.search(value.text) if kind in "rclvi" else None
    values = {MAIN: value.group(number)} if number else {}
    return Declaration((), values, 0, is_si=True, is_copy=True)


def _references(symbol: _Node, root_id: str, projects: Collection[str]) -> tuple[str, ...]:
    """The symbol's references in this project. A copied one also has its old project's."""

    def fit(project: _Node) -> tuple[bool, bool]:
        is_of_this_root = bool(root_id) and project.first("path").text.startswith(f"/{root_id}")
        return is_of_this_root, project.word(1).text in projects

    own = max(symbol.all("instances", "project"), key=fit, default=_Node(0))
    return tuple(dict.fromkeys(node.word(1).plain for node in own.all("path", "reference")))


def _letter(fields: dict[str, SourceText]) -> str:
    """The first letter of its line in the netlist, if a field says."""
    if raw := _RAW_TYPE.search(fields.get("Sim.Params", _NOTHING).plain):
        return raw[1]
    device = fields.get("Sim.Device", fields.get("Spice_Primitive", _NOTHING)).plain
    return _LETTERS.get(device, device if len(device) == 1 else "")


def _in_value(kind: str, value: SourceText) -> Declaration:
    start = value.starts[0] if value.text else 0
    if number := _SI_VALUE.fullmatch(value.text):
        return Declaration((), {MAIN: value.group(number, 1)}, start, is_si=True)
    return Declaration((), netlist.values_after_nodes(kind, value), start)


def _in_simulation_fields(kind: str, fields: dict[str, SourceText]) -> Declaration | None:
    parameters = fields.get("Sim.Params", _NOTHING)
    if raw := _RAW_MODEL.search(parameters.text):
        return Declaration((), netlist.values_after_nodes(kind, parameters.group(raw, 1)), 0)
    if parameters.text:
        assigned = netlist.assignments_in(parameters)
        values = {value_key(kind, key): _unquoted(value) for key, value in assigned.items()}
        end = parameters.ends[-1] if kind in "mqjzd" else None
        return Declaration((), values, 0, is_si=True, end=end)
    if model := fields.get("Spice_Model"):
        return Declaration((), netlist.values_after_nodes(kind, model), 0)
    return None


def _unquoted(value: SourceText) -> SourceText:
    return value[1:-1] if len(value.text) > 2 and value.text[0] == value.text[-1] == '"' else value


def _parse(text: SourceText) -> _Node:
    opened = [_Node(0)]
    for token in _TOKEN.finditer(text.text):
        if token[0] == "(":
            opened[-1].children.append(_Node(token.start()))
            opened.append(opened[-1].children[-1])
            if len(opened) > _DEEPEST:
                raise DeckError("its brackets nest too deep. Does KiCad open it?")
        elif token[0] == ")" and opened[1:]:
            opened.pop()
        elif token.lastindex:
            opened[-1].words.append(text.group(token, token.lastindex))
        else:
            raise DeckError("its brackets or quotes do not pair up. Does KiCad open it?")
    if opened[1:]:
        raise DeckError("a bracket is never closed. Is the file cut short?")
    return opened[0]
