"""Tell an element's nodes, controlling sources and model from the other words on its line."""

import re
from collections.abc import Callable
from typing import NamedTuple

from sizer.spice.netlist.cards import assignments
from sizer.spice.netlist.device_values import WORD

# For each kind of element: how many nodes follow its name, and then how many element names.
COUNTS = (
    dict.fromkeys("rclvibdn", (2, 0))
    | dict.fromkeys("egsmt", (4, 0))
    | dict.fromkeys("fhw", (2, 1))
    | dict.fromkeys("jzq", (3, 0))
    | {"k": (0, 2)}
)
WITHOUT_MODEL = "vibegfhkt"
# What makes a value one that ngspice must work out as it simulates.
RUNTIME_TERM = re.compile(r"\b(?:[vi] ?\(|temper\b|time\b|hertz\b)")
_LEAST_NODES = {"m": 3, "q": 3, "d": 2, "n": 2}  # of those whose nodes go on up to the model
_MOST_NODES = 7
_FORMULA_SOURCE = re.compile(r"[eg]\S* \S+ \S+ (?:value|vol|cur|table|laplace|freq)\b ?[={'(]")
_CODE_MODEL_PORT = re.compile(r"(?<![%\w])[^\s\[\](),%~]+")


class Terminals(NamedTuple):
    nodes: tuple[str, ...]
    controls: tuple[str, ...] = ()  # the elements that it senses or couples
    model: str = ""  # or the subcircuit; "" if it has none, or that is not defined
    end: int = 0  # where in the line the nodes and controls end
    model_start: int = 0


def is_behavioural(text: str) -> bool:
    return text[0] == "b" or _FORMULA_SOURCE.match(text) is not None


def read_terminals(text: str, is_model: Callable[[str], bool]) -> Terminals:
    """
    >>> read_terminals("q1 c b e sub pnp1 2", lambda word: word == "pnp1")[:3]
    (('c', 'b', 'e', 'sub'), (), 'pnp1')
    """
    kind, assigned = text[0], assignments(text)
    if kind == "a":
        ports = _CODE_MODEL_PORT.findall(text.partition(" ")[2]) or [""]
        return Terminals(tuple(port for port in ports[:-1] if port != "null"), (), ports[-1])
    found = WORD.finditer(text, 0, assigned[0].start if assigned else len(text))
    words = [word for word in found if word[0] not in ("(", ")", "params:")][1:]
    names = [word[0] for word in words]
    if kind not in COUNTS:  # an instance, or a transmission line with a model
        return Terminals(tuple(names[:-1]), (), "".join(names[-1:]))
    if kind in "efgh" and names[2:3] == ["poly"] and "".join(names[3:4]).isdigit():
        sensed = tuple(names[4 : 4 + int(names[3]) * (2 if kind in "eg" else 1)])
        ends = tuple(names[:2])
        return Terminals(ends + sensed) if kind in "eg" else Terminals(ends, sensed)
    nodes, controls = (2, 0) if is_behavioural(text) else COUNTS[kind]
    if kind in _LEAST_NODES:
        places = range(_LEAST_NODES[kind], _MOST_NODES + 1)
    else:  # a value may come before the model
        places = (
            range(0) if kind in WITHOUT_MODEL else range(nodes + controls, nodes + controls + 2)
        )
    at = next((i for i in places if i < len(names) and is_model(names[i])), None)
    if kind in _LEAST_NODES:
        nodes = at or (nodes if kind in "qd" else len(names) - 1)
    named = words[: nodes + controls]
    return Terminals(
        tuple(names[:nodes]),
        tuple(names[nodes : nodes + controls]),
        names[at] if at else "",
        named[-1].end() if named else 0,
        words[at].start() if at else 0,
    )
