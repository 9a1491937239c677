"""The built-in amplifiers at their default sizing, in plain ngspice; and their examples."""

import re
import tomllib

import numpy as np
import pytest
from process_trials import PROCESSES, device, ngspice, printed, process

from sizer.spec import load_spec, parse_quantity
from sizer.technology.resources import EXAMPLES, NETLISTS
from sizer.technology.technology import load_technology

pytestmark = pytest.mark.slow

# The least gain in dB, and the supply current in units of ibias.
AMPLIFIERS = {
    "folded_cascode": (70, 12),
    "two_stage_miller": (70, 11),
    "five_transistor_ota": (35, 5),
}


def netlist(name):
    return (NETLISTS / f"{name}.cir").read_text()


def defaults(name):
    """The parameters that are plain numbers, as opposed to derived ones."""
    lines = " ".join(re.findall(r"^\.param (.*)", netlist(name), re.M))
    return {key: parse_quantity(value) for key, value in re.findall(r"(\w+)=(\d\S*)", lines)}


def follower(name, technology):
    middle = technology.supply / 2
    return (
        f"{technology.cards('tt')}{netlist(name)}vdd vdd 0 {technology.supply}\n"
        f"vin inp 0 {middle} ac 1\nx1 inp inn out vdd 0 {name}\ncload out 0 2p\n"
        f"lloop out inn 1g\ncloop inn 0 1k\n.nodeset v(out)={middle}"
    )


@pytest.mark.parametrize("process_name", PROCESSES)
@pytest.mark.parametrize("name", AMPLIFIERS)
def test_default_sizing_is_sound(tmp_path, name, process_name):
    technology = process(process_name, tmp_path, (0.5e-6, 1e-6))
    transistors = re.findall(r"^(xm\d+) .* ([np])mos ", netlist(name), re.M)
    commands = ["op", "print v(out) i(vdd)"]
    for instance, kind in transistors:
        mos = device(technology, f"x1.{instance}", kind)
        commands += [f"let margin = {mos}[vds] - {mos}[vdsat]", "print margin"]
    commands += ["ac dec 20 1 10g", "let gain = vdb(out)[0]", "print gain"]
    commands += ["let lead = 180 + cph(out) * 180 / pi", "meas ac gbw when vdb(out)=0"]
    commands += ["meas ac pm find lead when vdb(out)=0"]
    output = ngspice(tmp_path, follower(name, technology), "\n".join(commands))

    least_gain, branches = AMPLIFIERS[name]
    assert len(printed(output, "margin")) == len(transistors) >= 6
    assert printed(output, "margin").min() > 0.05
    assert printed(output, "v(out)")[0] == pytest.approx(technology.supply / 2, abs=0.01)
    assert -printed(output, "i(vdd)")[0] == pytest.approx(branches * 10e-6, rel=0.1)
    assert printed(output, "gain")[0] > least_gain
    assert printed(output, "gbw")[0] > 20e6
    assert 60 < printed(output, "pm")[0] < 90
    assert "gmin" not in output


@pytest.mark.parametrize("name", AMPLIFIERS)
def test_sizings_around_the_default_converge_without_stepping(tmp_path, name):
    random = np.random.default_rng(1)
    commands = []
    for _ in range(40):
        for key, value in defaults(name).items():
            commands.append(f"alterparam {key}={value * 2.5 ** random.uniform(-1, 1)}")
        commands += ["reset", "op", "rusage totiter", "print v(out)"]
    circuit = follower(name, process("generic180", tmp_path))
    output = ngspice(tmp_path, circuit, "\n".join(commands))
    assert printed(output, "v(out)") == pytest.approx([0.9] * 40, abs=0.03)
    assert np.quantile(printed(output, "Total iterations"), 0.9) < 40


def test_folded_cascode_has_the_papers_eleven_variables():
    assert sorted(key[0] for key in defaults("folded_cascode")) == [*"illlllwwwww"]


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_example_sizes_its_whole_netlist_within_the_process(example):
    load_spec(example)
    text = example.read_text(encoding="utf-8")
    table = tomllib.loads(text)
    section = table.get("amplifier") or table["testbench"][0]
    technology = load_technology(section["technology"], EXAMPLES)
    circuit = section["netlist"].removesuffix("_tb")
    default = defaults(circuit)
    transistors = " ".join(re.findall(r"^xm.*", netlist(circuit), re.M))
    assert text.startswith("# ")
    assert table["variables"].keys() == default.keys() or "testbench" in table
    for key, variable in table["variables"].items():
        low, high = parse_quantity(variable["min"]), parse_quantity(variable["max"])
        assert low <= default[key] <= high
        limits = {"w_": technology.width, "l_": technology.length}.get(key[:2])
        if limits and key in transistors:
            assert limits.min <= low < high <= limits.max
