"""A corner's temperature, parameters and sections win, wherever the deck has its own."""

import pytest
from decks import control, simulate, spec_for
from pytest import approx

import sizer

pytestmark = pytest.mark.slow

# 1 V, and 10 mV more for each degree above 27 °C.
THERMOMETER = "thermometer\n.param r=1k\ni1 0 out 1m\nr1 out 0 {r} tc1=0.01\n"
VO = "op\nlet vo = v(out)"
SIZED = '[variables]\nr = { min = "100", max = "10k" }\n[objectives]\nvo = "max"\n'


def at_corners(design):
    return [values["vo"] for values in design.corners.values()]


@pytest.mark.parametrize(
    ("cards", "commands", "start_up"),
    [
        (".temp 50\n.options temp=60\n", "", ""),
        ("", "set temp=50 other=1", ""),
        ("", "OPTION TEMP = 50", ""),
        ("", "foreach t 0 50\nset temp = $t\nend", ""),
        ("", "", "option temp=50"),
    ],
)
def test_a_corners_temperature_wins(tmp_path, cards, commands, start_up):
    deck = THERMOMETER + cards + control(f"{commands}\n{VO}")
    corners = "[[corners]]\ntemperature = [17, 127]\n"
    design = simulate(tmp_path, deck, corners, {".spiceinit": start_up})
    assert at_corners(design) == approx([0.9, 2])


def test_a_corner_without_a_temperature_keeps_the_decks(tmp_path):
    corners = '[[corners]]\ntemperature = 127\n[[corners]]\nparameters = { r = "2k" }\n'
    design = simulate(tmp_path, THERMOMETER + control(f"set temp=37\n{VO}"), corners)
    assert at_corners(design) == approx([2, 2.2])


@pytest.mark.parametrize(
    "deck",
    [
        THERMOMETER + control(f"alterparam r = 5k\nreset\n{VO}"),
        "load\n.subckt load a r=1k\nr1 a 0 {r}\n.ends\ni1 0 out 1m\nx1 out load r=5k\n"
        + control(VO),
    ],
)
def test_a_corners_parameter_wins(tmp_path, deck):
    design = simulate(tmp_path, deck, '[[corners]]\nparameters = { r = ["2k", "3k"] }\n')
    assert at_corners(design) == approx([2, 3])


@pytest.mark.parametrize(
    "process", ['[["hot", "long"], ["cold", "short"]]', '["hot long", "cold+short"]']
)
def test_a_corner_may_use_several_sections(tmp_path, process):
    def library(name, **values):
        return "".join(f".lib {key}\n.param {name}={x}\n.endl\n" for key, x in values.items())

    files = {
        "a.lib": library("a", mild=1, hot=2, cold=3),
        "b.lib": library("b", mid=1, long=5, short=7),
    }
    deck = "two\n.lib a.lib mild\n.lib b.lib mid\nv1 out 0 {a*b}\n" + control(VO)
    design = simulate(tmp_path, deck, f"[[corners]]\nprocess = {process}\n", files)
    assert at_corners(design) == approx([10, 21])
    with pytest.raises(sizer.InputError, match="no section 'lnog'"):
        simulate(tmp_path, deck, '[[corners]]\nprocess = [["hot", "lnog"]]\n', files)


def test_an_axis_or_an_objective_that_changes_nothing_is_named(tmp_path):
    deck = THERMOMETER + ".param spare=1\nv2 x 0 {spare}\n" + control(VO + "\nlet two = 2")
    more = 'two = "min"\n[[corners]]\ntemperature = [0, 50]\nparameters = { spare = [1, 2] }\n'
    said = []
    sizer.check(spec_for(tmp_path, deck, SIZED + more), listener=sizer.Listener(warn=said.append))
    assert [text.partition(":")[0] for text in said] == [
        "objectives.two",
        "corners.parameters.spare",
    ]


def test_a_test_bench_takes_a_technology_with_its_corners_and_grid(tmp_path):
    deck = "diode\n.param w=5u\ni1 0 out 20u\nm1 out out 0 0 nmos w={w} l=1u\n" + control(VO)
    more = 'technology = "generic180"\n[variables]\nw = { min = "1.003u", max = "20u" }\n'
    more += '[objectives]\nvo = "min"\n[[corners]]\nprocess = ["ff", "tt", "ss"]\n'
    fast, typical, slow = at_corners(simulate(tmp_path, deck, more))
    assert 0.4 < fast < typical < slow < 0.9
    width = sizer.check(tmp_path / "spec.toml").spec.variables["w"]
    assert (width.min, width.step) == approx((1.01e-6, 1e-8), abs=0)
