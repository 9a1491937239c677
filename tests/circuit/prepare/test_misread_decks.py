"""Decks that ngspice reads otherwise than their authors meant, or cannot read at all."""

import math
import os

import pytest
from decks import control, spec_for
from pytest import approx

import sizer
from sizer.circuit.prepare.lenient_reading import read_leniently
from sizer.circuit.prepare.prepare import check_decks
from sizer.spice.netlist import files
from sizer.spice.netlist.cards import Card
from sizer.spice.parameters.definitions import Parameters

FILTER = "filter\nv1 in 0 0 ac 1\nr1 in out 3k3\nc1 out 0 1n5\n.ac dec 200 100 1meg\n"
SIZED = """[testbench.measure]
fc = "bandwidth(v(out))"
[variables]
r1 = { min = "1k", max = "100k", sets = "r1" }
c1 = { min = "1n", max = "100n", sets = "c1" }
"""
DIVIDER = "v1 in 0 1\nr1 in out {ra}\nr2 out 0 1k\n" + control("op\nlet vo = v(out)")


def checked(folder, deck, more=""):
    spec = sizer.load_spec(spec_for(folder, deck, more))
    check_decks(spec, read_leniently(spec, everything=False))


@pytest.mark.slow
def test_letter_codes_are_read_in_the_dialect_that_has_them(tmp_path, recwarn):
    design = sizer.simulate(
        spec_for(tmp_path, FILTER, SIZED, {".spiceinit": "set ngbehavior=ltpsa"})
    )
    assert design.variables == approx({"r1": 3.3e3, "c1": 1.5e-9})
    assert design.measurements["fc"] == approx(1 / (2 * math.pi * 3.3e3 * 1.5e-9), rel=5e-3)
    assert not [each for each in recwarn if each.category is sizer.SizerWarning]


@pytest.mark.slow
def test_letter_codes_are_warned_of_in_any_other(tmp_path):
    with pytest.warns(sizer.SizerWarning) as said:
        design = sizer.simulate(spec_for(tmp_path, FILTER, SIZED))
    assert "line 3: ngspice reads 3k3 as 3k here, not as 3.3k" in str(said[0].message)
    assert design.variables == approx({"r1": 3e3, "c1": 1e-9})
    assert design.measurements["fc"] == approx(1 / (2 * math.pi * 3e3 * 1e-9), rel=5e-3)


@pytest.mark.slow
def test_a_value_that_only_ngspice_knows_is_not_made_up(tmp_path):
    deck = FILTER.replace("3k3", "{1k+temper}").replace("1n5", "2n")
    assert sizer.simulate(spec_for(tmp_path, deck, SIZED)).variables == approx({"c1": 2e-9})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("v2 a 0 1 Rser=50\n.op", "Remove rser=50, and add a resistor in series"),
        ("r3 out 0 1k tol=5 pwr=0.25\n.op", "Remove tol=, pwr="),
        (".tran 2m", ".tran {2m/1000} 2m"),
        (".tran 0 2m 0 5u", ".tran 5u 2m 0 5u"),
        (
            ".ac dec 9 1 1k\n.meas ac top max mag(v(out))\n.meas ac f when mag(v(out))=top/2",
            "[testbench.measure]",
        ),
    ],
)
def test_ltspice_syntax_is_named_with_what_to_write(tmp_path, line, fix):
    deck = f"exported\nv1 in 0 1 ac 1\nr1 in out 1k\nr2 out 0 1k\n{line}\n.backanno\n"
    with pytest.raises(sizer.InputError, match="LTspice's syntax") as refusal:
        sizer.simulate(
            spec_for(
                tmp_path, deck, '[testbench.measure]\nvo = "maximum(v(out))"' * (".tran" in line)
            )
        )
    assert fix in str(refusal.value)


@pytest.mark.parametrize(
    ("lines", "circle"),
    [
        (".param ra={ra*2}", "line 2: ra is defined by itself: ra -> ra"),
        (".param ra={b+1}\n.param b={c} c='ra'", "ra -> b -> c -> ra"),
        (".param ra=1\n.subckt s p\n.param a={b} b={a}\nr1 p 0 {a}\n.ends\nx1 in s", "a -> b -> a"),
    ],
)
def test_parameters_in_a_circle_are_named(tmp_path, lines, circle):
    with pytest.raises(sizer.InputError, match=circle):
        checked(tmp_path, f"title\n{lines}\n{DIVIDER}")


def test_a_suffix_or_a_callers_value_makes_no_circle(tmp_path):
    lines = ".param k=1k e=1e3 ra={k+e}\n.subckt s p\n.param ra={ra}\nr1 p 0 {ra}\n.ends\nx1 in s"
    checked(tmp_path, f"title\n{lines}\n{DIVIDER}")
    checked(tmp_path, f"title\n.param ra={{b}} b={{ra}}\n{DIVIDER}", "[parameters]\nb = 1")


def test_a_bare_choice_within_a_choice_is_left_to_ngspice():
    """It gives 1 for the first, where C would give 2."""
    cards = [Card(".param a=1 b=0 bare={a?b?1:2:3} inside={a?(b?1:2):3} after={b?1:a?2:3}")]
    assert Parameters(cards).values(["bare", "inside", "after"]) == {"inside": 2, "after": 2}


@pytest.mark.parametrize("line", [".include {}", ".lib {} tt", ".control\nsource {}\n.endc"])
@pytest.mark.parametrize("name", ["/dev/zero", "pipe"])
def test_a_device_or_a_pipe_is_refused_before_ngspice_opens_it(tmp_path, line, name):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(sizer.InputError, match=r"line \d: .* is a device or a pipe"):
        checked(tmp_path, f"title\n.param ra=1\n{line.format(name)}\n{DIVIDER}")


def test_neither_is_waited_for_as_a_spec(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name in ("/dev/zero", tmp_path / "pipe"):
        with pytest.raises(sizer.InputError):
            sizer.load_spec(name)


@pytest.mark.parametrize(
    ("unit", "problem"), [(b"\0", "not a text"), (b"x", "not a text"), (b"\n", "5,000,000 lines")]
)
def test_a_huge_file_that_is_no_netlist_is_never_held(tmp_path, monkeypatch, unit, problem):
    (tmp_path / "huge").write_bytes(unit * 9_000_000)
    monkeypatch.setattr(files, "read_bytes", None)
    with pytest.raises(sizer.InputError, match=problem):
        files.read_deck_bytes(tmp_path / "huge")


def test_a_long_chain_of_parameters_is_worked_out():
    cards = [Card(".param p0=0"), *(Card(f".param p{n + 1}={{p{n}+1}}") for n in range(2000))]
    assert Parameters(cards[::-1]).values(["p2000"]) == {"p2000": 2000}
