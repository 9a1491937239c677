"""Slips that a spec may hold are warned of, and the examples have none."""

import tomllib

import pytest
from decks import LOW_PASS, command, spec_for

from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.scoring.plausibility import implausible_values
from sizer.spec import BUILTINS, Spec, load_spec
from sizer.spice.netlist.deck import Deck
from sizer.technology.resources import EXAMPLES

AMPLIFIER = 'amplifier = { netlist = "folded_cascode", technology = "generic180", load = "2p" }\n'


def doubts_on(spec, built_in=tuple(BUILTINS)):
    deck = Deck((), ())
    bench = Bench("amplifier", deck, deck, built_in, names={name: name for name in BUILTINS})
    return list(
        implausible_values(Circuit(spec, (bench,), ((0,),), tuple(BUILTINS), (), {"w": 1e-5}, 1.0))
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (AMPLIFIER.replace('"2p"', "2"), "amplifier.load: 2 F"),
        (AMPLIFIER.replace("load", "bias.ib.current = 10, load"), "bias.ib.current: 10 A"),
        (AMPLIFIER + "corners = [{ supply = [1.8, 1620] }]", "corners.supply: 1.62 kV"),
        (AMPLIFIER + "corners = [{ temperature = 300 }]", "kelvin, write 27"),
        (AMPLIFIER + "constraints.gbw.min = 10", "constraints.gbw.min: 10 Hz"),
        (AMPLIFIER + "constraints.gain.min = 1000", "constraints.gain.min: 1000 dB"),
        (AMPLIFIER + "constraints.slew_rate.min = 5", '"10V/us"'),
        (AMPLIFIER + 'constraints.area.max = "500u"', "0.0005 m²"),
        (AMPLIFIER + 'variables.w = { min = "1u", max = 50 }', "lack its prefix"),
        (AMPLIFIER + "variables.w = { min = 1, max = 50 }", "netlist's own 10u"),
        (AMPLIFIER + 'units.powr = "W"', 'Did you mean "power"'),
        (
            AMPLIFIER
            + 'objectives.gain = { goal = "max", enough = 60 }\nconstraints.gain.min = 70',
            "tells none apart",
        ),
    ],
)
def test_a_slip_gets_one_warning(text, words):
    (warning,) = doubts_on(Spec.from_dict(tomllib.loads(text)))
    assert words in warning


def test_a_decks_own_gain_may_be_in_any_unit():
    spec = Spec.from_dict(tomllib.loads(AMPLIFIER + "constraints.gain.min = 1000"))
    assert not doubts_on(spec, built_in=())


@pytest.mark.parametrize("example", ["folded_cascode", "folded_cascode_paper", "two_stage_miller"])
def test_the_examples_are_plausible(example):
    assert not doubts_on(load_spec(EXAMPLES / f"{example}.toml"))


def test_check_warns_of_them_and_of_a_start_outside_the_ranges(tmp_path):
    more = """output = "out"
[variables]
r = { min = "1k", max = "2k" }
[objectives]
gbw = "max"
[units]
rr = "ohm"
[optimizer]
start = "in_kohm.csv"
"""
    spec = spec_for(
        tmp_path, LOW_PASS + ".ac dec 5 1 1g\n", more, {"in_kohm.csv": "r\n1.5\n1200\n"}
    )
    said = command("check", spec, "--workers", 1).stderr
    assert "units.rr" in said and "r is outside its range of 1k to 2k in 1 of the 2" in said
