"""The model of a circuit, against the circuit that ngspice itself expands from the same deck."""

import os
import re
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sizer.spice.hierarchy.model import Hierarchy
from sizer.spice.netlist.cards import split_cards
from sizer.spice.parameters.evaluator import Unknown

NODES = ["a", "b", "mid", "7", "in+", "d[0]", "q<1>", "/out", "net-_r1-pad1_", "vdd!", "g1", "0"]
NODES += ["gnd", "n.1"]
SUFFIXES = ["", "", "_a", "[0]", "[12]", "<3>", "$", ".a"]
VALUES = ["2", "0.5", "{p}", "{p*2}", "'q+1'", "{top}", "{max(p, q)/top}", "{p > 2 ? q : 3}"]
CONDITIONS = ["p > 1", "q == 2", "top < p", "p*q >= 4 && top > 1", "0", "1"]
# Each kind's line after its nodes, how many those are, and the key of its value.
KINDS = {
    "r": ("#", 2, ""),
    "c": ("c=#", 2, ""),
    "i": ("dc #", 2, ""),
    "g": ("#", 4, ""),
    "d": ("junction area=#", 2, "area"),
    "m": ("nch w=# l=1", 4, "w"),
    "q": ("npn1 area=#", 3, "area"),
}
MODELS = [".model junction d", ".model nch nmos level=1", ".model npn1 npn"]
_NUMBER = r"\s*([-+]?[\d.]+(?:e[-+]?\d+)?)"


@st.composite
def element(draw, number, cells):
    kind = draw(st.sampled_from([*KINDS, *"xxxx" * bool(cells)]))
    if kind == "x":
        cell = draw(st.sampled_from(sorted(cells)))
        given = draw(st.dictionaries(st.sampled_from("pq"), st.sampled_from(VALUES)))
        rest, count = " ".join([cell, *(f"{k}={v}" for k, v in given.items())]), cells[cell]
    else:
        rest, count = KINDS[kind][0].replace("#", draw(st.sampled_from(VALUES))), KINDS[kind][1]
    nodes = " ".join(draw(st.sampled_from(NODES)) for _ in range(count))
    copies = draw(st.sampled_from(["", "", " m=2", " m=3", " m={top}"]))
    return f"{kind}{number}{draw(st.sampled_from(SUFFIXES))} {nodes} {rest}{copies}"


@st.composite
def body(draw, cells):
    lines = []
    for number in range(0, 10 * draw(st.integers(1, 4)), 10):
        first, second, third, fourth = (draw(element(number + i, cells)) for i in range(4))
        one, other = (f"({draw(st.sampled_from(CONDITIONS))})" for _ in range(2))
        shapes = [
            [first],
            [first, second],
            [f".if {one}", first, ".endif"],
            [f".if {one}", first, f".elseif {other}", second, ".else", third, ".endif"],
            [f".if {one}", f".if {other}", first, ".else", second, ".endif", ".endif", fourth],
        ]
        lines += draw(st.sampled_from(shapes))
    return lines


@st.composite
def decks(draw):
    cells, definitions = {}, []
    for name in ("inner", "middle", "outer")[: draw(st.integers(1, 3))]:
        pins = draw(st.lists(st.sampled_from(NODES[:11]), min_size=1, max_size=3, unique=True))
        header = f".subckt {name} {' '.join(pins)} p={draw(st.integers(1, 3))} q=2"
        definitions.append([header, *draw(body(dict(cells))), ".ends"])
        cells[name] = len(pins)
    parts = [*definitions, [f"xtop {' '.join(NODES[: cells[name]])} {name}", *draw(body(cells))]]
    shared = draw(st.lists(st.sampled_from(["vdd!", "g1", "mid"]), unique=True))
    head = [f".param top={draw(st.integers(1, 3))} p=2 q=1.5", "rload a 0 1", *MODELS]
    head += [f".global {' '.join(shared)}"] * bool(shared)
    return "\n".join([*head, *(line for part in draw(st.permutations(parts)) for line in part)])


def expanded_by_ngspice(folder, deck, dialect):
    """The nets, the value and the multiplier of each element, by its name."""
    (folder / ".spiceinit").write_text(f"set ngbehavior={dialect}\n" if dialect else "")
    (folder / "deck.cir").write_text(f"title\n{deck}\n.control\nlisting expand\n.endc\n.end\n")
    command = ["ngspice", "-b", "deck.cir"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)
    found = {}
    for name, rest in re.findall(r"^\s*\d+ : ([rcigdmq]\S*) (.*)", done.stdout, re.MULTILINE):
        _, count, key = KINDS[name[0]]
        *nets, tail = rest.split(None, count)
        value = re.search(rf"\b{key}={_NUMBER}" if key else _NUMBER, tail)[1]
        copies = re.findall(rf"\bm={_NUMBER}", tail) or [1]
        found[name] = (tuple(nets), pytest.approx(float(value)), pytest.approx(float(copies[-1])))
    assert found, done.stdout + done.stderr
    return found


def model_of(deck, *arguments):
    return Hierarchy(list(split_cards(deck, "deck.cir")), *arguments)


@pytest.mark.slow
@settings(max_examples=int(os.environ.get("SIZER_TEST_DECKS", 60)))
@given(decks(), st.sampled_from(["", "hsa"]))
def test_the_model_is_the_circuit_that_ngspice_expands(tmp_path_factory, deck, dialect):
    devices = [each for each in model_of(deck, dialect).elements if each.kind != "x"]
    ours = {e.spice_name: (e.nets, e.value(KINDS[e.kind][2]), e.multiplicity) for e in devices}
    assert ours == expanded_by_ngspice(tmp_path_factory.mktemp("deck"), deck, dialect)
    lines = deck.split("\n")
    assert all(each.is_certain and lines[each.card.line - 1] == each.card.text for each in devices)


BRANCHES = """.param size=1 kind=0
.if (size > 2)
r1 a 0 1
.elseif (kind == 1)
r2 a 0 1
.else
x3 a cell
.endif
r4 a 0 {size}
.subckt cell p
r5 p 0 1
.ends"""


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({}, {"x3": True, "x3.r5": True, "r4": True}),
        ({"size": 3.0}, {"r1": True, "r4": True}),
        ({"size": Unknown()}, {"r1": False, "x3": False, "x3.r5": False, "r4": True}),
        ({"size": 3.0, "kind": Unknown()}, {"r1": True, "r4": True}),
    ],
)
def test_a_branch_follows_the_values_given_or_is_left_open(values, expected):
    assert {e.path: e.is_certain for e in model_of(BRANCHES, "", values).elements} == expected


@pytest.mark.parametrize(
    ("line", "nodes"),
    [
        ("e1 a b poly(2) c d e f 0 1 1", "a b c d e f"),
        ("e1 a b value={v(c) * 2}", "a b"),
        ("e1 a b (c, d) 10", "a b c d"),
        ("f1 a b poly(1) v1 0 1", "a b"),
        ("q1 c b e s npn1 2", "c b e s"),
        ("m1 d g s b undefined w=1u", "d g s b"),
        ("r1 a b {1k * 2} tc1=1m", "a b"),
        ("a1 %vd(a b) [c ~d] null e block", "a b c d e"),
        ("x1 a b cell params: w=1", "a b"),
        ("k1 l1 l2 0.9", ""),
    ],
)
def test_the_nodes_of_each_kind_of_line(line, nodes):
    (only,) = model_of("\n".join([*MODELS, line])).elements
    assert only.nodes == tuple(nodes.split())
