"""What is wrong with a formula is said before any design is simulated."""

import pytest
from decks import LOW_PASS, control, spec_for
from hypothesis import given, settings
from hypothesis import strategies as st
from measuring import table

import sizer
from sizer.circuit.read.all_benches import read_benches
from sizer.errors import InputError
from sizer.spec.waveforms.formula import WaveformFormula

DECK = (
    LOW_PASS
    + "x1 out load\n.subckt load pin\nr1 pin inner 1k\nr2 inner 0 1k\n.ends\n"
    + ".meas tran card max v(a)\n"
    + control("""
tran 10n 9u
ac dec 5 1k 1g
let h = v(out)
ac dec 5 1k 1g
let h = v(a)
foreach n 1 2
dc vin 0 1 0.1
end""")
)


def read(folder, more):
    return read_benches(sizer.load_spec(spec_for(folder, DECK, more)), everything=True)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("frequency(v(outt))", 'no node "outt". Did you mean "out"\\? It has vdd, in, a, out'),
        ("frequency(v(x1.iner))", 'Did you mean "x1.inner"'),
        ("frequency(i(vd))", 'no device "vd". Did you mean "vdd"'),
        ("frequency(@x1[i])", "Name a device in it: x1.r1, x1.r2"),
        ("frequency(hh)", "Its vectors are h"),
        ("mean(v(out))", r"tran \(line 16\), ac1 \(line 17\), ac2 \(line 19\), dc \(line 22, in a"),
        ("value(v(out), at=0)", "could be taken in tran .*, dc"),
        ("value(v(out), at=1meg)", "could be taken in ac1 .*, ac2"),
        ("bandwidth(h)", "Say which, as in analysis=ac2"),
        ("mean(v(out), analysis=dc)", "counting the analyses as they run"),
        ("mean(h, analysis=tran)", "lines 18, 20, none of which follows tran"),
        ("mean(v(out), analysis=ac3)", "has no ac3"),
        ("mean(v(out), analysis=noise)", "runs no noise analysis"),
        ("frequency(v(out), analysis=ac1)", "needs tran"),
        ("temperature_coefficient(v(out))", "dc temp"),
        ("v(out)", "one number only in an op analysis"),
        ("frequency(r)", "one number, not a waveform"),
        ("crossing(v(out), v(a), analysis=tran)", r"v\(a\) is a waveform"),
        ("frequency(v(out), start=1MHz)", "does not fit tran"),
        ("bandwidth(i(r1), analysis=ac1)", "0 V source in series"),
        ("card * 2", r"\[measurements\]"),
        ("frequncy(v(out))", 'Did you mean "frequency"'),
        ("mean(v(out), from=1u)", "it takes start, stop, analysis"),
        ("mean(v(out), 1u)", "name the arguments"),
        ("crossing(v(out))", "needs a level"),
        ("crossing(v(out), 1, edge=up)", "rise, fall or either"),
        ("crossing(v(out), 1, n=0)", "write 1 for the first"),
        ("rise_time(v(out), low=10)", "share of the step"),
        ("mean(v(out), start=2u, stop=1u)", "start must be less than stop"),
        ("max(v(out))", "write maximum"),
        ("phase(maximum(v(out)))", "needs a waveform"),
        ("delay(v(out))", "needs waveforms first"),
        ("mean(v(a;shell ls))", "not the name of a node"),
        ("mean(v($x))", "not the name of a node"),
        ("mean(v(out)", "is missing at the end"),
    ],
)
def test_a_formula_is_refused_with_its_key_and_the_candidates(tmp_path, formula, message):
    with pytest.raises(InputError, match=rf"spec.toml.*testbench\[1\].measure.x: .*{message}"):
        read(tmp_path, table({"x": formula}))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (table({"a": "b + 1", "b": "a + 1"}), "is circular"),
        (table({"r": "rms(v(a))"}) + "[variables]\nr = { min = 1, max = 2 }", "also a variable"),
        (table({"f": "frequency(v(a))"}) + '[constraints]\nf = { min = "1V" }', "which is in Hz"),
        (table({"gain": "maximum(v(a))"}), "always in dB"),
        ('[measurements]\nx = "mean(v)"', r"measured in \[testbench.measure\]"),
        ('loop = "vprobe"', 'no source "vprobe". It has vdd, vin'),
        ('loop = "r1"', "no voltage source"),
        ('loop = "vdd"', "goes to ground"),
        ('instance = "x2"', 'no subcircuit instance "x2".* It has x1'),
        ('saturation_exclude = "m1"', "matches no transistor"),
    ],
)
def test_names_units_and_probes_are_checked(tmp_path, more, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, more)


PIECES = ["v(out)", "i(vin)", "h", "r", "1u", "-", "*", "^", ",", "(", ")", ")", "=", "last", "'"]
PIECES += ["mean(", "value(", "delay(", "db(", "phase(", "min(", "at=", "n=", "analysis=ac1", "@"]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join))
def test_any_text_is_refused_or_prints_as_a_formula_that_reads_the_same(text):
    try:
        printed = str(WaveformFormula.parse(text).tree)
    except InputError:
        return
    assert str(WaveformFormula.parse(printed).tree) == printed


def test_the_choice_between_two_branches_names_an_analysis_that_the_deck_has(tmp_path):
    deck = LOW_PASS + control("if 0\ntran 10n 9u\nelse\nac dec 5 1k 1g\nend")
    spec = sizer.load_spec(spec_for(tmp_path, deck, table({"x": "maximum(v(out))"})))
    with pytest.raises(InputError, match=r"Say which, as in analysis=ac\."):
        read_benches(spec, everything=True)
