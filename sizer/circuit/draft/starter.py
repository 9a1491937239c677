"""The first files of a new project: an example, or a spec drafted from a deck."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from sizer.circuit.evaluate.output_probes import has_ac_analysis
from sizer.circuit.library.netlists import path_of, title_of
from sizer.circuit.library.resources import EXAMPLES, NETLISTS
from sizer.circuit.prepare import checks
from sizer.circuit.prepare.simulate_once import simulate_once
from sizer.circuit.read.all_benches import read_benches
from sizer.circuit.read.deck_forms import DeckForms
from sizer.spec import Spec, SpecError, format_quantity, suggest
from sizer.spice.netlist.blocks import with_depth
from sizer.spice.netlist.cards import Card, assignments, fields, identifiers
from sizer.spice.parameters.evaluator import FUNCTION_NAMES
from sizer.spice.parameters.formula import is_literal

SPEC_FILE = "spec.toml"
_NETLIST_KEY = re.compile(r'^netlist = "(\w+)"', re.MULTILINE)
_SPAN = 4  # a drafted range goes this many times below and above the netlist's value
_CONDITION = re.compile(r"(^|_)[cri]_?l(oad)?\d?$|^load|^v|supply|temp|freq|switch")
_COUNT = re.compile(r"(^|_)(m|nf\w*|ng|mult|fingers?)(_|\d|$)")
_OUTPUT = re.compile(r"/?(v?_?out(put)?\d?|vo)")
_SUPPLY = re.compile(r"/?(v*_?a?v?(dd|cc|sup)\w*!?|\+\d+v\d*)")
_GOALS = (  # the likeliest objectives first
    ("max", r"gain|^gdc|^av|^a[0o]$|gbw|ugf|ugb|^bw|bandwidth"),
    ("min", r"power|pwr|^idd|^isup"),
    ("max", r"slew|^sr(_|$)"),
    ("min", r"delay|settl|noise|^t_?(pd|rise|fall)$"),
)
_HOW_TO_ADD_VARIABLES = (
    "# The deck has no .param that sounds like a size. Add one, such as `.param w1=10u`, write",
    "# {w1} in place of the number, and give its range here:",
    '# w1 = { min = "1u", max = "100u" }',
)


def example_names() -> dict[str, str]:
    return {path.stem: title_of(path) for path in sorted(EXAMPLES.glob("*.toml"))}


def example_files(name: str) -> dict[str, str]:
    """An example's spec, and a copy of its netlist for it to use."""
    known = example_names()
    if name.lower() not in known:
        raise SpecError(
            f"there is no example {name!r}. There are {', '.join(known)}.{suggest(name, known)}"
        )
    spec = (EXAMPLES / f"{name.lower()}.toml").read_text(encoding="utf-8")
    netlists = [f"{netlist}.cir" for netlist in _NETLIST_KEY.findall(spec)]
    files = {netlist: (NETLISTS / netlist).read_text(encoding="utf-8") for netlist in netlists}
    return {SPEC_FILE: _NETLIST_KEY.sub(r'netlist = "\1.cir"', spec)} | files


def drafted_spec(deck: Path, folder: Path) -> str:
    """A spec, to be saved in `folder`, with guesses from a deck's parameters and measurements."""
    testbench: dict[str, object] = {"netlist": {"path": deck.absolute()}}
    forms = _read(Spec.from_dict({"testbench": testbench}))
    taps = _guess_taps(forms)
    circuit, design = simulate_once(Spec.from_dict({"testbench": testbench | taps}), {})
    (bench,) = circuit.benches
    made = {n: value for n, value in design.measurements.items() if n not in bench.builtins}
    own = _own_parameters(forms)
    ranges = {n: _range(n, own[n]) for n in _sizes(forms, own) if n not in design.measurements}
    spec = Spec.from_dict({"testbench": testbench, "variables": ranges})
    for found in checks.outside_bins(spec, _read(spec), {name: own[name] for name in ranges}):
        ranges[found.variable][found.end] = own[found.variable]
    variables = [_variable(n, r, own[n]) for n, r in ranges.items() if r["min"] < r["max"]]
    lines = [
        "# Drafted from the deck. Ranges and objectives are guesses: edit, then `sizer check`.",
        "\n[[testbench]]",
        f"netlist = {_string(_path_from(folder, deck))}",
        *(f"{'# ' * bool(made)}{key} = {_string(name)}" for key, name in taps.items()),
        "\n[parameters]",
        *(f"# {name} = {_quantity(value)}" for name, value in own.items() if name not in ranges),
        "\n[variables]",
        *(variables or _HOW_TO_ADD_VARIABLES),
        *_goals(made or design.measurements, design.failures),
        "\n[optimizer]\nevaluations = 3000\nseed = 1\n",
    ]
    return "\n".join(lines)


def _path_from(folder: Path, deck: Path) -> str:
    """Relative where the two could move together."""
    deck, folder = deck.parent.resolve() / deck.name, folder.resolve()
    if os.path.commonpath([deck, folder]) == deck.anchor:
        return deck.as_posix()
    return Path(os.path.relpath(deck, folder)).as_posix()


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _read(spec: Spec) -> DeckForms:
    return read_benches(spec, everything=False).decks[0]


def _elements(forms: DeckForms) -> list[Card]:
    return [card for card in forms.pruned.deck.cards if card.text[:1].isalpha()]


def _guess_taps(forms: DeckForms) -> dict[str, str]:
    cards = [card for depth, card in with_depth(forms.pruned.deck.cards) if not depth]
    elements = [fields(card.text)[0] for card in cards if card.text[:1].isalpha()]
    nodes = [word for words in elements for word in words[1:-1] + words[1:3]]
    outputs = sorted(filter(_OUTPUT.fullmatch, nodes), key=len)
    supplies = [w[0] for w in elements if w[0][0] == "v" and any(map(_SUPPLY.fullmatch, w[:2]))]
    found = {"output": outputs if has_ac_analysis(forms.bench) else [], "supply": supplies}
    return {key: names[0] for key, names in found.items() if names}


def _own_parameters(forms: DeckForms) -> dict[str, float]:
    """Plain numbers that the circuit reaches, apart from those of the model libraries."""
    cards, parameters = forms.pruned.deck.cards, forms.parameters
    models = [card for card in cards if card.text.startswith(".model")]
    libraries = {card.file for card in models} - {str(path_of(forms.spec.testbench[0].netlist))}
    in_models = identifiers(" ".join(card.text for card in models))
    passed = {item.name for c in cards if c.text.startswith("x") for item in assignments(c.text)}
    depths = [depth for depth, _ in with_depth(cards)]
    names = [
        name
        for index, defined in parameters.definitions()
        for name in defined
        if is_literal(parameters.text(name).strip("{}' ")) and "__" not in name
        if not depths[index] or (name not in passed and cards[index].file not in libraries)
        if name not in in_models and name not in FUNCTION_NAMES and name.isidentifier()
    ]
    return parameters.values(names)


def _sizes(forms: DeckForms, own: Mapping[str, float]) -> list[str]:
    """Those that set an element other than a voltage source, and do not sound like a condition."""
    model_files = {c.file for c in forms.pruned.deck.cards if c.text.startswith(".model")}
    cards = [card for card in _elements(forms) if card.text[0] != "v"]
    top_file = forms.bench.deck.cards[0].file
    cards = [card for card in cards if card.file not in model_files - {top_file}] or cards
    used = identifiers(" ".join(card.text.partition(" ")[2] for card in cards))
    waiting = list(used)
    while waiting:
        if (name := waiting.pop()) in forms.parameters:
            tied = identifiers(forms.parameters.text(name)) - used
            used |= tied
            waiting += tied
    return [n for n, value in own.items() if n in used and value > 0 and not _CONDITION.search(n)]


def _range(name: str, value: float) -> dict[str, float]:
    if _COUNT.search(name) and value.is_integer():
        return {"min": max(1, value // _SPAN), "max": value * _SPAN, "step": 1}
    return {"min": float(f"{value / _SPAN:.2g}"), "max": float(f"{value * _SPAN:.2g}")}


def _quantity(value: float) -> str:
    text = format_quantity(value, digits=12).replace("µ", "u")
    return f"{value:.12g}" if 0.01 <= abs(value) < 1000 or not value else f'"{text}"'


def _variable(name: str, ends: Mapping[str, float], value: float) -> str:
    table = ", ".join(f"{key} = {_quantity(end)}" for key, end in ends.items())
    return f"{name} = {{ {table} }}  # now {_quantity(value).strip(chr(34))}"


def _goals(measurements: Mapping[str, float | None], failures: Mapping[str, str]) -> Iterator[str]:
    measured = {name: value for name, value in measurements.items() if value is not None}
    goals = {
        name: goal
        for goal, pattern in _GOALS
        for name, value in measured.items()
        if re.search(pattern, name) and value > 0 and not re.search("margin|phase", name)
    }
    yield "\n[objectives]"
    for name, goal in list((goals or dict.fromkeys(list(measured)[:1], "max")).items())[:4]:
        yield f'{name} = "{goal}"'
    yield "\n# The deck's measurements, with their present values as limits.\n[constraints]"
    for name, value in measured.items():
        side = "max" if goals.get(name) == "min" else "min"
        yield f"# {name} = {{ {side} = {_quantity(float(f'{value:.3g}'))} }}"
    for name in filter(failures.__contains__, measurements):
        yield f"# {name} failed: {failures[name]}"
