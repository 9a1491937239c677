"""A die is the same in every bench and form, and draws as plain ngspice does."""

import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from plain_ngspice import printed
from process_trials import process
from pytest import approx

import sizer
from sizer.circuit.evaluate.jobs import Job, local_workers, run_jobs
from sizer.circuit.export.decks import deck_files
from sizer.circuit.listener import Listener
from sizer.circuit.prepare.prepare import prepare
from sizer.circuit.prepare.simulate_once import simulate_once
from sizer.circuit.read.all_benches import read_benches
from sizer.spec import SpecError

pytestmark = pytest.mark.slow

# Each node is one way to draw. x1 and x2 show what instances share, and what they do not.
WAYS = """.param each={agauss(0,1,1)} once={2*each} size=1 off=0
.func twice(x) {x-x}
.func spread(x) {aunif(x,3)}
.subckt cell own shared source
.param local=agauss(0,size,1)
va own 0 {local+local}
vb shared 0 {once}
bc source 0 v=agauss(0, 1, 1)
.ends
.subckt outer own shared source
x1 own shared source cell
.ends
* Defined again, as when two sections of a library both include a device.
.subckt outer own shared source
x1 own shared source cell
.ends
x1 n0 n1 n2 cell
x2 n3 n4 n5 outer
v6 n6 0 {each}
v7 n7 0 dc 'gauss(2,0.3,3)'
v8 n8 0 {unif(4,0.5)}
v9 n9 0 {limit(1,2)}
v10 n10 0 {twice(agauss(5,1,1))}
v11 n11 0 {spread(1)}
.model sheet r (rsh={agauss(10,1,1)})
i12 0 n12 1
r12 n12 0 sheet l=1u w=1u
"""
NODES = [f"n{number}" for number in range(13)]
NOMINAL = [0, 0, 0, 0, 0, 0, 0, 2, 4, 1, 0, 1, 10]


def deck(circuit, *commands):
    return "\n".join(["title", circuit, ".control", *commands, ".endc", ".end", ""])


def ways(prefix="a", before=""):
    return deck(before + WAYS, "op", *(f"let {prefix}{node} = v({node})" for node in NODES))


def circuit_of(*decks, **sections):
    spec = sizer.Spec(testbench=[{"netlist": each} for each in decks], **sections)
    return prepare(spec, 1, Listener(warn=lambda _: None))


def on_dies(circuit, dies, sizing=None):
    with local_workers(circuit, 1) as workers:
        outcomes = run_jobs(circuit, workers, [Job(sizing or {}, 0, die) for die in dies])
    return np.array([outcome.values for outcome in outcomes])


def warnings_of(netlist):
    said = []
    spec = sizer.Spec(testbench={"netlist": netlist}, measurements={"s": "sigma(out)"})
    simulate_once(spec, {}, listener=Listener(warn=said.append))
    return " ".join(said)


def test_the_dies_have_the_covariances_of_plain_ngspice(tmp_path):
    loop = ["repeat 1000", "reset", "op", f"print {' '.join(NODES)}", "destroy all", "end"]
    (tmp_path / "own.cir").write_text(deck(WAYS, "setseed 1", *loop))
    text = subprocess.run(["ngspice", "-b", "own.cir"], cwd=tmp_path, capture_output=True).stdout
    theirs = np.array(re.findall(rb"^n\d+ = (\S+)", text, re.M), float).reshape(1000, -1)
    circuit = circuit_of(ways())
    assert circuit.benches[0].statistics.flatten
    nominal, *ours = on_dies(circuit, [None, *range(1, 1001)])
    assert nominal == approx(NOMINAL)
    assert np.std(ours, axis=0) == approx(theirs.std(axis=0), rel=0.12)
    assert (np.mean(ours, axis=0) - theirs.mean(axis=0)) / theirs.std(axis=0) == approx(0, abs=0.17)
    assert np.corrcoef(np.transpose(ours)) == approx(np.corrcoef(theirs.T), abs=0.17)


def test_a_die_is_the_same_in_every_form_and_in_its_exported_deck(tmp_path):
    circuit = circuit_of(ways())
    (forms,) = read_benches(circuit.spec, everything=False).decks
    expected = on_dies(circuit, [None, 7])
    for form in (forms.pruned, forms.plain):
        bench = replace(circuit.benches[0], deck=form.deck, statistics=form.statistics)
        other = replace(circuit, benches=(bench,))
        assert on_dies(other, [None, 7]) == approx(expected)
        for die, values in zip([None, 7], expected, strict=True):
            folder = tmp_path / f"{die}{bench.deck.is_plain}"
            for name, content in deck_files(other, {}, [0], "d.cir", "title", die).items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
            found = printed(folder / "d.cir")
            assert [found[name] for name in circuit.columns] == approx(values, rel=1e-5)


def test_a_die_is_the_same_in_another_bench_and_at_another_size():
    circuit = circuit_of(ways("a"), ways("b", before="x0 p q r outer\n"))
    (values,), (larger,) = on_dies(circuit, [3]), on_dies(circuit, [3], {"size": 2.0})
    assert values[:13] == approx(values[13:])
    assert larger[:2] == approx([2 * values[0], values[1]])


def test_a_die_outlasts_reset_and_covers_what_commands_draw():
    circuit = circuit_of(
        deck(
            ".param k=1\nv1 a 0 {k*agauss(1,0.1,1)}\nv2 b 0 0",
            "define vary(x) x+sgauss(0)",
            "op\nlet first = v(a)\nalterparam k=2\nreset",
            "alter v2 = vary(3)-vary(0)\nop\nlet second = v(a)\nlet altered = v(b)",
        )
    )
    nominal, *dies = on_dies(circuit, [None, *range(1, 201)])
    first, second, altered = np.transpose(dies)
    assert nominal == approx([1, 2, 3])
    assert second == approx(2 * first) and first.std() == approx(0.1, rel=0.2)
    assert altered.std() == approx(2**0.5, rel=0.2)


TOLERANCES = """.param p=unif(10k,.05) k=5k rd={{unif({1},.05)}}
R1 a 0 {{UNIF( {0}, 0.05 )}}
r2 b 0 r='{1}*(1+aunif(0,0.05))'
r3 c 0 {{{2}}}
r4 d 0 {{rd}}
r5 e 0 '{3}'
"""


def test_a_sized_value_keeps_its_tolerance(tmp_path):
    netlist = tmp_path / "tb.cir"
    sources = "".join(f"i{node} 0 {node} 1m\n" for node in "abcde")
    circuit = sources + TOLERANCES.format("10K", "10k", "p", "2*k*unif(1,.05)")
    netlist.write_text(deck(circuit, "op", *(f"let v{node} = v({node})" for node in "abcde")))
    choice = {"min": "20k", "max": "21k", "step": "1k"}
    spec = sizer.Spec(
        testbench={"netlist": netlist},
        variables={"r": choice | {"sets": ["r1", "r2", "r3", "r5"]}, "rd": choice},
        measurements={"both": "va + vd"},
        objectives={"both": "min"},
        optimizer={"algorithm": "gde3", "evaluations": 20},
    )
    run = tmp_path / "run"
    result = sizer.size(spec, run, workers=1)
    (best,) = result.pick()
    found = sizer.verify(run, best, sensitivities=False, workers=1)
    for node in "abcde":
        spread = found.monte_carlo.measurements[f"v{node}"]
        assert found.design.measurements[f"v{node}"] == approx(20)
        assert (spread.min, spread.max) == approx((19, 21), abs=0.08)
    result.export(best, tmp_path / "worst.cir", die=spread.lowest_die)
    assert printed(tmp_path / "worst.cir")["ve"] == approx(spread.min, rel=1e-5)
    applied = TOLERANCES.format("20K", "20k", "20k*(p)/10k", "20k*(2*k*unif(1,.05))/(2*k*(1))")
    for _ in range(2):
        sizer.apply(run, best, in_place=True)
        assert applied in netlist.read_text()


PART = """.subckt cell a n=1
x1 a part mult={n}
.ends
.subckt part a mult=1 mm_ok=1 on=1
r1 a 0 {1k*(1+on*agauss(0,0.01/sqrt(mult),mm_ok))}
.ends
i1 0 a 1m
x0 a part
"""


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("xa a part m=4 mult=4\nxb a cell m=2 n=2", "^$"),
        ("xa a cell m=4", "models of xa ignore m .* mult="),
        ("xa a part mult=4", "mult of xa counts more copies"),
        ("xa a part mm_ok=0", "mm_ok=0 switches the mismatch of xa off"),
        ("xa a part on=0", "mismatch of xa is switched off"),
    ],
)
def test_mismatch_that_is_off_or_miscounted_is_warned_of(line, message):
    assert re.search(message, warnings_of(deck(f"{line}\n{PART}", "op", "let out = v(a)")))


def test_a_deck_with_a_monte_carlo_loop_of_its_own_is_warned_of():
    netlist = deck(PART, "repeat 2", "reset", "op", "end", "let out = v(a)")
    assert "reset draws no new die" in warnings_of(netlist)


def test_mult_is_not_sized_without_m():
    def sized(*sets):
        variables = {"n": {"min": 1, "max": 4, "step": 1, "sets": list(sets)}}
        return circuit_of(deck(PART, "op", "let out = v(a)"), variables=variables)

    with pytest.raises(SpecError, match=r'mult makes no copies.*"x0\.m"'):
        sized("x0.mult")
    assert on_dies(sized("x0.mult", "x0.m"), [None], {"n": 4.0})[0] == approx([0.25])


def mirror(name=""):
    return f"""i{name} 0 in{name} 10u
xin{name} in{name} in{name} 0 0 nmos w=2u l=0.5u
eout{name} out{name} 0 in{name} 0 1
xout{name} out{name} in{name} 0 0 nmos w=2u l=0.5u
"""


def test_a_foundrys_mirror_spreads_as_in_plain_ngspice(tmp_path):
    models = process("gf180mcu", tmp_path).cards("tt", statistics=True)
    copies = range(300)
    commands = ["op", *(f"let c{n} = i(eout{n})\nprint c{n}" for n in copies)]
    mirrors = "".join(map(mirror, copies))
    (tmp_path / "own.cir").write_text(deck(f".option seed=1\n{models}{mirrors}", *commands))
    currents = printed(tmp_path / "own.cir")
    spec = sizer.Spec(
        testbench={"netlist": deck(mirror(), "op", "let out = i(eout)"), "technology": "gf180mcu"},
        measurements={"spread": "sigma(out)"},
        **{"yield": {"dies": 300}},
    )
    spread = sizer.simulate(spec).measurements["spread"]
    assert spread == approx(np.std([currents[f"c{n}"] for n in copies]), rel=0.17)  # 3 errors
