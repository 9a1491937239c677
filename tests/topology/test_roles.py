"""Rails, matched groups and roles, from the wiring alone."""

import random

import pytest

from sizer.spice.hierarchy.model import Hierarchy
from sizer.spice.netlist.cards import split_cards
from sizer.topology.circuit import Topology
from sizer.topology.matching import matches
from sizer.topology.ownership import Ownership
from sizer.topology.roles import roles

HEAD = ".model n nmos\n.model p pmos\nv1 top 0 1.8\n"
ROLES = {
    "m1 a i1 t 0 n": "pair",
    "m2 b i2 t 0 n": "pair",
    "m3 t r 0 0 n": "mirror",
    "m4 r r 0 0 n": "mirror",
    "m5 c k a 0 n": "cascode",
    "m6 top c f 0 n": "follower",
    "m7 o f top top p": "common source",
    "m8 k k j 0 n": "diode",
    "m9 y x 0 0 n": "logic",
    "m10 y x top top p": "logic",
    "m11 o ck s 0 n": "switch",
    "m12 0 r 0 0 n": "capacitor",
    "m13 t 0 0 0 n": "dummy",
    "m14 u w top top p": "cross-coupled",
    "m15 w u top top p": "cross-coupled",
}


def topology(lines):
    return Topology(Hierarchy(list(split_cards(HEAD + lines, "deck.cir"))), Ownership())


@pytest.mark.parametrize("seed", range(3))
def test_each_transistor_has_its_role_whatever_the_order(seed):
    lines = [f"{line} w=2u l=1u" for line in random.Random(seed).sample(list(ROLES), len(ROLES))]
    circuit = topology("\n".join([*lines, "v2 ck 0 pulse(0 1.8 0 1n 1n 5n 10n)"]))
    assert circuit.rails == {"0", "top"}
    found = {device.name: role for device, role in roles(circuit).items()}
    assert found == {line.split()[0]: role for line, role in ROLES.items()}


BLOCKS = {
    "a wide-swing mirror with a power-down switch in its gate": {
        "i1 top a 1u": "",
        "m1 a k b 0 n": "cascode",
        "m2 b g 0 0 n": "mirror",
        "m3 o g 0 0 n": "mirror",
        "m4 a top g 0 n": "switch",
        "m5 g off 0 0 n": "switch",
        "v2 off 0 0": "",
    },
    "a bias generator with a resistor under one source": {
        "m1 a a 0 0 n": "mirror",
        "m2 b a s 0 n": "mirror",
        "r1 s 0 10k": "",
        "m3 a b top top p": "mirror",
        "m4 b b top top p": "mirror",
    },
    "a regulator": {
        "m1 top ref t 0 n": "pair",
        "m2 g tap t 0 n": "pair",
        "i1 t 0 1u": "",
        "m3 o g top top p": "pass device",
        "r1 o tap 1k": "",
        "r2 tap 0 1k": "",
    },
    "a dynamic pair": {
        "m1 a i1 t 0 n": "clocked",
        "m2 b i2 t 0 n": "clocked",
        "m3 t ck 0 0 n": "switch",
        "v2 ck 0 pulse(0 1.8 0 1n 1n 5n 10n)": "",
    },
    "a NAND gate that drives a switch": {
        "m1 y a s 0 n": "logic",
        "m2 s b 0 0 n": "logic",
        "m3 y a top top p": "logic",
        "m4 y b top top p": "logic",
        "m5 o y 0 0 n": "switch",
    },
    "a mirror of two transistors in series": {
        "m1 g g a 0 n": "mirror",
        "m2 a g 0 0 n": "resistor",
        "m3 o g b 0 n": "mirror",
        "m4 b g 0 0 n": "resistor",
    },
}


@pytest.mark.parametrize("name", BLOCKS)
@pytest.mark.parametrize("seed", range(4))
def test_roles_do_not_depend_on_which_way_round_a_channel_is_drawn(name, seed):
    coin, lines = random.Random(seed), []
    for line, role in BLOCKS[name].items():
        words = line.split()
        if role and seed and coin.random() < 0.5:
            words[1], words[3] = words[3], words[1]
        lines.append(" ".join(words))
    found = {device.name: role for device, role in roles(topology("\n".join(lines))).items()}
    assert found == {line.split()[0]: role for line, role in BLOCKS[name].items() if role}


@pytest.mark.parametrize(("declared", "pin"), [(".global r", ""), ("", "r")])
def test_a_mirror_may_span_cells_through_a_global_net_or_a_pin(declared, pin):
    cell = f".subckt sink o {pin}\nm1 o r 0 0 n w=4u l=1u\n.ends"
    lines = f"{declared}\ni1 top r 1u\nm0 r r 0 0 n w=2u l=1u\nx1 out {pin} sink\n{cell}"
    (match,) = matches(topology(lines))
    assert (match.kind, [each.element.path for each in match.devices]) == (
        "mirror",
        ["m0", "x1.m1"],
    )


def test_a_cells_own_node_is_not_the_net_of_that_name_outside():
    cell = ".subckt sink o\nm1 o r 0 0 n w=4u l=1u\n.ends"
    assert not matches(topology(f"i1 top r 1u\nm0 r r 0 0 n w=2u l=1u\nx1 out sink\n{cell}"))


@pytest.mark.parametrize(("gate", "volts", "is_bias"), [("n1", 0.7, True), ("vbias", 1.8, False)])
def test_a_bias_is_known_by_its_source_and_not_by_its_name(gate, volts, is_bias):
    sinks = f"m1 a {gate} 0 0 n w=2u l=1u\nm2 b {gate} 0 0 n w=4u l=1u\nm3 top a b 0 n w=1u l=2u"
    kinds = [match.kind for match in matches(topology(f"{sinks}\nv2 {gate} 0 {volts}"))]
    assert ("mirror" in kinds) == is_bias
