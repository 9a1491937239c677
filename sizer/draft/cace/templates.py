"""Make a deck of a template, with a corner of the spec for each set of conditions.

CACE writes a deck for each simulation. Here the template is netlisted with a token in place of
each placeholder, to see where it lands: in a `.lib` line it becomes the corner's process, in
`.temp` its temperature, and as a number a `.param`. Any other is filled in, so a parameter that
sweeps one gets a deck for each value.
"""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from sizer.draft.cace.datasheet import Condition, NotCarried, Parameter
from sizer.draft.cace.placeholders import Filling, Placeholders, Point, points, references
from sizer.draft.cace.project import Project, with_lines
from sizer.draft.cace.units import spice_value
from sizer.spec import Netlist
from sizer.spice.control.definitions import as_identifier
from sizer.spice.netlist.files import decode, read_bytes
from sizer.spice.netlist.reader import Reader
from sizer.technology.netlists import read_netlist
from sizer.xschem.program import XschemError

PROCESS, TEMPERATURE = "process", "temperature"
Corner = dict[str, str | float]  # by those two keys, and by the names of parameters

# Where else a token may stand.
_COMMENT, _SEED, _TEXT = "comment", "seed", "text"
_VALUE, _IN_FORMULA, _VECTOR, _ARGUMENT = "{{{}}}", "{}", "({})", "$&{}"  # how a name is written
_RANGE_KEYS = ("minimum", "typical", "maximum", "step")
_TOKEN = re.compile(r"cacetoken(\d+)z")
_MARKED, _UNMARKED = re.compile(r"CACE\\?\{"), re.compile(r"\{(filename|simpath)\\?\}")
_LIBRARY = re.compile(r"""(?im)^\s*\.lib\s+(?:"[^"]*"|'[^']*'|\S+)[ \t]+([^\s;]+)""")
_SETS_TEMPERATURE = re.compile(
    r"(?im)^\s*(?:\.temp[ \t=]+|(?:\.opt\w*|set|options?)\b.*?\btemp[ \t]*=[ \t]*)(\S+)"
)


class Sweep(NamedTuple):
    """The simulations of one parameter."""

    points: list[Point]
    dies: int  # of its Monte Carlo run; 1 without one


class Template:
    def __init__(self, project: Project, path: Path, reader: Reader) -> None:
        self.path, self._project, self._reader = path, project, reader
        self._reserved = project.reserved(path)
        sheet = project.sheet
        tables = (sheet.default_conditions, *(p.conditions for p in sheet.parameters.values()))
        known = {*self._reserved, "PDK_ROOT", *(n.partition("[")[0] for t in tables for n in t)}
        text = decode(read_bytes(path), str(path))[0]
        if sheet.cace_format > 5.0 and _UNMARKED.search(text) and not _MARKED.search(text):
            raise NotCarried(
                f"{path.name} has placeholders such as {{filename}}, which cace_format "
                f"{sheet.cace_format} leaves unfilled. Write CACE{{filename}}, or cace_format: 5.0"
            )
        self._placeholders = Placeholders(
            text,
            is_marked=sheet.cace_format > 5.0,
            is_schematic=path.suffix == ".sch",
            is_known=known.__contains__,
        )
        self._keys = self._placeholders.keys
        self._tokens = {key: f"cacetoken{n}z" for n, key in enumerate(self._keys)}
        self._netlist = cache(lambda text: project.netlist_template(path, text))
        self._roles: dict[str, set[str]] = defaultdict(set)
        try:
            self._probe = self._netlist(self._placeholders.filled(self._tokens))
        except XschemError:  # xschem itself may need a value, as in a tcleval()
            self._probe = ""
        for match, role in _roles(self._probe):
            self._roles[self._keys[int(match[1])]].add(role)

    def sweep(self, parameter: Parameter) -> Sweep:
        conditions: dict[str, Condition] = {}
        for reference in (each for key in self._keys for each in references(key)):
            name, default = reference[1], self._reserved.get(reference[1], reference[5])
            own = None if name in self._reserved else self._project.sheet.condition(parameter, name)
            if own or default is not None:
                conditions[name] = own or Condition(typical=default)
        dies = 1
        for name, condition in conditions.items():
            if self._only_repeats(name, parameter) and (values := condition.values()):
                dies *= len(values)
                conditions[name] = condition.model_copy(
                    update={"enumerate": values[:1]} | dict.fromkeys(_RANGE_KEYS)
                )
        found = points(self._keys, conditions)
        for key in self._keys:
            if key not in found[0].filling and self._roles[key] - {_COMMENT}:
                fix = "Set PDK_ROOT" if "PDK_ROOT" in key else "Add it to the conditions"
                raise NotCarried(f"CACE{key} in {self.path.name} has no value. {fix}")
        return Sweep(found, dies)

    def _only_repeats(self, name: str, parameter: Parameter) -> bool:
        """Whether a condition merely counts the dies of a Monte Carlo run."""
        keys = [key for key in self._keys if any(each[1] == name for each in references(key))]
        roles = set().union(*(self._roles[key] for key in keys))
        is_counter = name in ("iterations", parameter.ngspice and parameter.ngspice.collate)
        return roles <= {_SEED, _COMMENT} and (is_counter or _SEED in roles)

    def swept_keys(self, fillings: Sequence[Filling]) -> list[str]:
        """The placeholders that a spec's corners can fill in."""
        swept = []
        for key in fillings[0]:
            roles = self._roles[key] - {_COMMENT, _SEED}
            texts = {filling.get(key, "") for filling in fillings}
            numbers = [number for text in texts if (number := spice_value(text)) is not None]
            if roles == {PROCESS}:
                swept.append(key)
            elif roles and not roles & {PROCESS, _TEXT} and len(numbers) == len(texts):
                # ngspice writes a vector into a command with six digits.
                is_exact = all(math.isclose(float(f"{n:.6g}"), n) for n in numbers)
                if (is_exact or _ARGUMENT not in roles) and (TEMPERATURE in roles or numbers[1:]):
                    swept.append(key)
        libraries = self._in(PROCESS)
        processes = {tuple(map(each.get, libraries)): each for each in fillings}
        if all(self._chooses_sections(swept, each, fillings) for each in processes.values()):
            return swept
        return [key for key in swept if key not in libraries]

    def fixed_part(self, swept: Collection[str], filling: Filling) -> Filling:
        """What a deck holds of a simulation's conditions."""
        idle = [key for key, roles in self._roles.items() if roles and roles <= {_COMMENT, _SEED}]
        return {key: text for key, text in filling.items() if key not in (*swept, *idle)}

    def deck(self, swept: Collection[str], filling: Filling) -> str:
        """The deck for one simulation, from which corners give the others."""
        text, names = self._with_tokens(swept, filling), self._parameter_names(swept)
        pieces, end = [], 0
        for match, role in _roles(text):
            key = self._keys[int(match[1])]
            is_named = key in names and "{}" in role
            pieces += [
                text[end : match.start()],
                role.format(names[key]) if is_named else filling[key],
            ]
            end = match.end()
        lines = [f".param {name}={filling[key]}" for key, name in names.items()]
        commanded = (name for key, name in names.items() if self._roles[key] & {_VECTOR, _ARGUMENT})
        lines += [f".csparam {name}={{{name}}}" for name in commanded]
        return self._project.with_design(with_lines("".join([*pieces, text[end:]]), lines))

    def corner(self, swept: Collection[str], filling: Filling) -> Corner:
        def filled(word: str) -> str:
            return _TOKEN.sub(lambda token: filling[self._keys[int(token[1])]], word)

        corner: Corner = {}
        tokens = [self._tokens[key] for key in swept]
        words = [w for w in _LIBRARY.findall(self._probe) if any(token in w for token in tokens)]
        if words:
            corner[PROCESS] = "+".join(dict.fromkeys(filled(word).lower() for word in words))
        names = [(TEMPERATURE, key) for key in self._in(TEMPERATURE) if key in swept]
        names += [(name, key) for key, name in self._parameter_names(swept).items()]
        return corner | {name: spice_value(filling[key]) or 0.0 for name, key in names}

    def _in(self, role: str) -> list[str]:
        return [key for key in self._keys if role in self._roles[key]]

    def _with_tokens(self, swept: Collection[str], filling: Filling) -> str:
        texts = dict.fromkeys(self._keys, "unset") | filling | {k: self._tokens[k] for k in swept}
        return self._netlist(self._placeholders.filled(texts))

    def _parameter_names(self, swept: Collection[str]) -> dict[str, str]:
        """They have a prefix, since a corner would also set a model's parameter of that name."""
        names: dict[str, str] = {}
        for key in sorted(swept, key=lambda key: key[0] == "["):
            if any("{}" in role for role in self._roles[key]):
                words = [part for each in references(key) for part in each.groups()[:4] if part]
                stem = as_identifier("_".join(["cace", *words]).lower())
                choices = itertools.chain([stem], (f"{stem}_{n}" for n in itertools.count(2)))
                names[key] = next(name for name in choices if name not in names.values())
        return names

    def _chooses_sections(
        self, swept: Collection[str], filling: Filling, fillings: Sequence[Filling]
    ) -> bool:
        """Whether a corner's process changes just the `.lib` lines that the template does."""
        if not (process := self.corner(swept, filling).get(PROCESS)):
            return True
        wanted = [word.lower() for word in _LIBRARY.findall(self.deck(swept, filling))]
        other = filling | {key: fillings[0][key] for key in swept}
        netlist = Netlist(text=self.deck(swept, other))
        source = read_netlist(self._reader, netlist, str(process), self._project.folder)
        return wanted == [i.section for i in source.inclusions if i.section and not i.depth]


def _roles(deck: str) -> Iterator[tuple[re.Match[str], str]]:
    """Each token of a deck, and what it stands for there."""
    sections = [range(*match.span(1)) for match in _LIBRARY.finditer(deck)]
    temperatures = list(_SETS_TEMPERATURE.finditer(deck))
    is_one_temperature = len({match[1] for match in temperatures}) == 1
    for token in _TOKEN.finditer(deck):
        earlier, _, before = deck[: token.start()].lower().rpartition("\n")
        after = deck[token.end() :].partition("\n")[0]
        if not earlier or re.match(r"\s*(\*|echo\b(?!.*>))", before + after):
            role = _COMMENT
        elif any(token.start() in section for section in sections):
            role = PROCESS
        elif any(token.span() == match.span(1) for match in temperatures):
            role = TEMPERATURE if is_one_temperature else _TEXT
        elif re.search(r"seed\s*=?\s*$", before):
            role = _SEED
        else:
            marks = re.findall(r"(?m)^\s*\.(control|endc)\b", earlier)
            role = _number_role(before.lstrip(), after, is_command=marks[-1:] == ["control"])
        yield token, role


def _number_role(before: str, after: str, *, is_command: bool) -> str:
    is_joined = re.search(r"[\w.$&@#]$", before) or re.match(r"[\w.]", after)
    if is_joined or not before or before.startswith((".inc", ".lib", ".opt", ".temp")):
        return _TEXT
    if not is_command:
        is_open = before.count("{") > before.count("}") or before.count("'") % 2
        return _IN_FORMULA if is_open else _VALUE
    if before.startswith(("let ", "if ", "while ", "dowhile ")):
        return _VECTOR
    return _ARGUMENT if before[-1] in " \t=" and after[:1] in " \t" else _TEXT
