"""Decks that the resident library could run otherwise than `ngspice -b` does."""

import math
import warnings

import pytest
from decks import LOW_PASS, POLE, control, simulate, spec_for, write
from plain_ngspice import printed
from pytest import approx

import sizer
from sizer.circuit.evaluate.jobs import Job, local_workers, run_jobs
from sizer.circuit.export import deck_files
from sizer.circuit.prepare.prepare import prepare
from sizer.spice.program import program_version
from sizer.technology.resources import NETLISTS

pytestmark = pytest.mark.slow

DIVIDER = "divider\n.param r=1k\nv1 in 0 1\nr1 in out {r}\nr2 out 0 1k\n"
DIODE = "diode\n.param r=1k\n.model junction d\nv1 in 0 2\nr1 in out {r}\nd1 out 0 junction\n"
VO = "op\nlet vo = v(out)\nprint vo"
SIZED = '[variables]\nr = { min = "100", max = "10k" }\n[objectives]\nvo = "max"\n'


def since(version):
    return pytest.mark.skipif(program_version() < version, reason=f"from ngspice {version}")


def prepared(spec):
    said = []
    return prepare(sizer.load_spec(spec), 1, sizer.Listener(warn=said.append)), "\n".join(said)


ALIKE = {
    "an option in .spiceinit": (DIODE + control(VO), {".spiceinit": "option temp=85\n"}),
    "an option that the deck overrules": (
        DIODE + ".option temp=-20\n" + control(VO),
        {".spiceinit": "options temp = 85\n"},
    ),
    "batchmode": (DIVIDER + control("if $?batchmode\nalter r2 3k\nend\n" + VO), {}),
    "controlswait": (DIVIDER + control("set controlswait\n" + VO), {}),
    "branches that only print": (
        DIVIDER + control("if 0\necho yes\nelse\necho no\nend\nrepeat 2\nplot x\nend\n" + VO),
        {},
    ),
    "a node of a bus": (
        DIVIDER.replace("out", "o<1>") + control('dc v1 0 1 0.5\nmeas dc vo find v("o<1>") at=0.8'),
        {},
    ),
    "a library and its section in one quote": (
        DIVIDER + '.lib "kit.lib slow"\nr3 out 0 {leak}\n' + control(VO),
        {"kit.lib": ".lib slow\n.param leak=3k\n.endl\n"},
    ),
    "cards after a quit that is not reached": (
        DIVIDER + ".dc v1 0 1 0.5\n.meas dc vo find v(out) at=0.8\n" + control("if 0\nquit\nend"),
        {},
    ),
    "one element set": (DIVIDER + control("op\nlet vo = 0\nlet vo[0] = v(out)\nprint vo"), {}),
}


@pytest.mark.parametrize("case", ALIKE)
def test_the_library_runs_a_deck_as_plain_ngspice_does(tmp_path, case):
    deck, files = ALIKE[case]
    measured = simulate(tmp_path, deck, files=files).measurements
    assert measured["vo"] == approx(printed(tmp_path / "tb.cir")["vo"], rel=1e-6)


def test_the_start_up_file_is_the_one_that_this_ngspice_prefers(tmp_path, monkeypatch):
    monkeypatch.setenv("SPICE_USERINIT_DIR", str(tmp_path / "kit"))
    files = {".spiceinit": "option temp=85\n", "kit/.spiceinit": "option temp=-40\n"}
    measured = simulate(tmp_path, DIODE + control(VO), files=files).measurements
    assert measured["vo"] == approx(printed(tmp_path / "tb.cir")["vo"], rel=1e-6)


@since(43)
def test_an_include_is_sought_beside_earlier_ones(tmp_path):
    deck = DIVIDER + ".include parts/a.inc\n.include b.inc\n" + control(VO)
    files = {"parts/a.inc": "r3 out 0 1k\n", "parts/b.inc": "r4 out 0 1k\n"}
    with warnings.catch_warnings(action="error"):
        assert simulate(tmp_path, deck, files=files).measurements["vo"] == approx(0.25)


def test_the_suffix_a_means_what_it_means_to_this_ngspice(tmp_path):
    deck = DIVIDER + ".param tiny=2a\nv2 t 0 {tiny}\n" + control(VO + "\nlet vt = v(t)\nprint vt")
    measured = simulate(tmp_path, deck, '[measurements]\nread = "tiny"\n').measurements
    assert measured["read"] == approx(printed(tmp_path / "tb.cir")["vt"], abs=0)


def test_output_may_be_a_node_of_a_bus(tmp_path):
    deck = LOW_PASS.replace("out", "o<1>") + control("ac dec 10 1 1g")
    assert simulate(tmp_path, deck, 'output = "o<1>"\n').measurements["gain"] == approx(40)


PART = ".subckt part a b\n.param own={limit(5k, 1k, 3k)}\nr1 a b {own}\n.ends\n"
SINE = "sine\n.param r=1k\nv1 in 0 sin(0 1 1k)\nb1 a 0 v=v(in)+0.1*v(in)*v(in)\n"
SINE += "r1 a out {r}\nr2 out 0 1k\n"
LAST_RESORT = {
    "a dialect for included files only": (
        DIVIDER + ".include part.lib\nx1 out 0 part\nr3 out 0 {pwr(r, 1)}\n" + control(VO),
        {".spiceinit": "set ngbehavior=ps\n", "part.lib": PART},
        "line 8 calls pwr, which ngbehavior=ps reads otherwise in included files",
    ),
    "vectors that are numbered in each process": (
        SINE + control("tran 5u 2m\nfourier 1k v(out)\nlet vo = fourier11[1][1]\nprint vo"),
        {},
        "line 10 reads fourier11",
    ),
    "a second circuit": (
        DIODE + control("op\nlet first = v(out)\nsource other.cir"),
        {"other.cir": DIVIDER + control(VO)},
        "line 10 loads a second circuit",
    ),
    "a line that sizer cannot read": (
        DIVIDER + control(VO) + control("if 1"),
        {},
        "cannot read .*line 12: this if is never closed",
    ),
    "something unforeseen": (
        DIVIDER + control("if $?sharedmode\nalter r2 3k\nend\n" + VO),
        {},
        r"vo is 0.75 in sizer's resident simulator and 0.5 in plain ngspice \(50% apart\)",
    ),
}


@pytest.mark.parametrize("case", LAST_RESORT)
def test_a_plain_process_sizes_and_exports_what_the_library_cannot(tmp_path, monkeypatch, case):
    monkeypatch.setenv("SIZER_CACHE", str(tmp_path / "cache"))
    deck, files, cause = LAST_RESORT[case]
    by_hand = {
        name: text.replace("r=1k", "r=3k") for name, text in (files | {"tb.cir": deck}).items()
    }
    write(tmp_path / "by hand", by_hand)
    expected = printed(tmp_path / "by hand" / "tb.cir")["vo"]
    spec = spec_for(tmp_path / "user", deck, SIZED, files)
    with pytest.warns(sizer.SizerWarning, match=f"{cause}.* a plain ngspice process"):
        circuit = prepare(sizer.load_spec(spec), 1)
    assert sizer.simulate(spec, {"r": "3k"}).measurements["vo"] == approx(expected, rel=1e-6)
    for name in ("tb.cir", *files):
        (tmp_path / "user" / name).unlink()  # a run holds all that it needs
    with local_workers(circuit, 1) as workers:
        outcomes = run_jobs(circuit, workers, [Job({"r": 200.0}), Job({"r": 3e3})])
    assert circuit.measured(outcomes[1])["vo"] == approx(expected, rel=1e-6)
    write(tmp_path / "export", deck_files(circuit, {"r": 3e3}, [0], "sized.cir", "sized"))
    assert printed(tmp_path / "export" / "sized.cir")["vo"] == approx(expected, rel=1e-5)


def test_simulate_asks_plain_ngspice_where_no_run_has(tmp_path, monkeypatch):
    monkeypatch.setenv("SIZER_CACHE", str(tmp_path / "cache"))
    spec = spec_for(tmp_path, LAST_RESORT["something unforeseen"][0])
    assert sizer.simulate(spec).measurements["vo"] == approx(0.5)


def test_a_verdict_is_remembered_until_the_deck_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("SIZER_CACHE", str(tmp_path / "cache"))
    spec = spec_for(
        tmp_path, DIVIDER + ".include load.inc\n" + control(VO), SIZED, {"load.inc": "*"}
    )
    assert prepared(spec)[1] == ""
    write(tmp_path, {"bin/ngspice": "#!/bin/sh\necho Error: not to be run\n"})
    (tmp_path / "bin" / "ngspice").chmod(0o700)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    assert prepared(spec)[1] == ""
    write(tmp_path, {"load.inc": "r3 out 0 1meg\n"})
    assert "plain ngspice cannot confirm the results: not to be run" in prepared(spec)[1]


def test_a_large_library_is_abridged_and_its_pruning_judged(tmp_path, monkeypatch):
    monkeypatch.setenv("SIZER_CACHE", str(tmp_path / "cache"))
    unused = "".join(f".model unused{n} d{' is=1.00000e-14' * 40}\n" for n in range(600))
    files = {"kit/big.lib": f".lib tt\n{unused}.param leak=1k\n.endl\n"}
    deck = DIVIDER + ".lib kit/big.lib tt\nr3 out 0 {leak}\n" + control(VO)
    said = []
    spec = sizer.load_spec(spec_for(tmp_path, deck, SIZED, files))
    circuit = prepare(spec, 1, sizer.Listener(said.append, pytest.fail))
    assert any("whole model library" in text for text in said)
    assert sum(map(len, circuit.benches[0].deck.original.contents.values())) < 1000
    with local_workers(circuit, 1) as workers:
        (outcome,) = run_jobs(circuit, workers, [Job({"r": 500.0}, independent=True)])
    assert circuit.measured(outcome)["vo"] == approx(0.5)


def test_a_variable_in_an_included_path_is_confirmed_by_any_ngspice(tmp_path, monkeypatch):
    monkeypatch.setenv("SIZER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("KIT", str(tmp_path / "kit"))
    files = {"kit/a.inc": "r3 out 0 {leak}\n", "kit/b.lib": ".lib tt\n.param leak=1k\n.endl\n"}
    deck = DIVIDER + ".include $KIT/a.inc\n.lib $KIT/b.lib tt\n" + control(VO)
    circuit, said = prepared(spec_for(tmp_path, deck, SIZED, files))
    with local_workers(circuit, 1) as workers:
        (outcome,) = run_jobs(circuit, workers, [Job({"r": 500.0}, independent=True)])
    assert said == "" and circuit.measured(outcome)["vo"] == approx(0.5)


@pytest.mark.parametrize(
    "part",
    [
        "q1 0 out in lateral\n.model lateral lpnp",
        "s1 out 0 in 0 relay\n.model relay vswitch(ron=1k roff=1meg von=0.6 voff=0.4)",
        ".param load={if(r>0,1k,2k)}\nr3 out 0 {load}",
    ],
)
def test_a_makers_model_in_pspices_dialect_is_told_how_to_run(tmp_path, part):
    deck = f"{DIVIDER}{part}\n{control(VO)}"
    with pytest.raises(sizer.InputError, match="set ngbehavior=ltpsa"):
        simulate(tmp_path, deck)
    write(tmp_path, {".spiceinit": "set ngbehavior=ltpsa\n"})
    assert simulate(tmp_path, deck).measurements["vo"] == approx(printed(tmp_path / "tb.cir")["vo"])


def test_faithful_means_a_plain_process(tmp_path):
    spec = spec_for(tmp_path, LOW_PASS + control("ac dec 10 1 1g"), 'output = "out"\n')
    spec.write_text(spec.read_text() + "[simulator]\nfaithful = true\n")
    circuit, said = prepared(spec)
    assert circuit.benches[0].deck.is_plain and not said
    assert sizer.simulate(spec).measurements["gbw"] == approx(100 * POLE, rel=1e-3)


@pytest.mark.parametrize("reads_back", ["", "set word < /dev/null"])
def test_nothing_is_written_beside_the_users_files(tmp_path, reads_back):
    commands = f"""
shell touch {tmp_path}/touched.txt
shell cp notes.txt {tmp_path}/copied.txt
shell rm {tmp_path}/notes.txt
pre_shell mkdir {tmp_path}/made
shell touch ../../../../../../../..{tmp_path}/climbed.txt
set place = {tmp_path}
op
wrdata $place/by_variable.txt v(out)
print v(out) > {tmp_path}/printed.txt
cd {tmp_path}
write beside.raw
{reads_back}
let vo = v(out)
"""
    design = simulate(tmp_path, DIVIDER + control(commands), files={"notes.txt": "mine"})
    assert design.measurements["vo"] == approx(0.5)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["notes.txt", "spec.toml", "tb.cir"]


def test_printed_scalars_are_measurements_that_take_no_name_from_another(tmp_path):
    commands = "op\nprint v(out) @r1[i] v(in) - v(out)\nalter r1 3k\nop\nprint v(out)\n"
    commands += "let in = 5\nprint in\ndc v1 0 1 0.5\nprint col out\nprint op1.all op2.allv"
    measured = simulate(tmp_path, DIVIDER + control(commands)).measurements
    expected = {"v_out": 0.5, "r1_i": 5e-4, "v_in_v_out": 0.5, "v_out_2": 0.25, "in": 5}
    assert measured == approx(expected)


@pytest.mark.parametrize(
    "lines", [".tran 1u 2m\n.four 1k v(out)\n", control("tran 1u 2m\nfourier 1k v(out)")]
)
def test_thd_is_that_of_the_decks_own_fourier_analysis(tmp_path, lines):
    assert simulate(tmp_path, SINE + lines).measurements["thd"] == approx(5, rel=1e-3)


def test_a_limit_on_that_thd_may_not_be_a_hundred_times_too_tight(tmp_path):
    with pytest.raises(sizer.InputError, match="in per cent already"):
        limit = '[constraints]\nthd = { max = "3%" }\n'
        simulate(tmp_path, SINE + ".tran 1u 2m\n.four 1k v(out)\n", limit)


SAID = {
    "a list of temperatures": (
        DIODE + ".temp 0 50\n" + control(VO),
        "ngspice warns: Could not set",
    ),
    "a complex result": (
        LOW_PASS + control("ac lin 1 1k 1k\nlet z = v(out)"),
        "line 11: z is a complex number",
    ),
    "a real pole in a complex vector": (
        LOW_PASS + control("pz in 0 a 0 vol pol\nlet p = pole(1)"),
        "line 11: p is a complex number",
    ),
    "noise that no seed reaches": (
        DIVIDER + "i1 out 0 dc 0 trnoise(1u 1n 0 0)\n" + control(VO),
        "line 6: ngspice seeds the trnoise of i1 anew",
    ),
    "one name with two values": (
        "two\n.subckt a p n\n.param r=1k\nr1 p n {r}\n.ends\n.subckt b p n\n.param r=3k\n"
        "r1 p n {r}\n.ends\nv1 in 0 1\nx1 in out a\nx2 out 0 b\n" + control(VO),
        "r is 1k in a and 3k in b",
    ),
}


@pytest.mark.parametrize("case", SAID)
def test_what_is_doubtful_is_said_once(tmp_path, case):
    deck, message = SAID[case]
    spec = spec_for(tmp_path, deck, '[variables]\nr = { min = "100", max = "10k" }\n')
    assert prepared(spec)[1].count(message) == 1


@pytest.mark.parametrize(("length", "count"), [("180n", 0), ("40n", 1)])
def test_a_models_checks_are_passed_on_for_the_users_own_sizes_only(tmp_path, length, count):
    deck = f"short\n.param l={length}\n.model n nmos level=49 version=3.3.0 paramchk=1\n"
    deck += "v1 out 0 1\nm1 out out 0 0 n w=2u l={l} pd=5u ps=5u\n" + control(VO)
    spec = spec_for(tmp_path, deck, '[variables]\nl = { min = "20n", max = "200n" }\n')
    assert prepared(spec)[1].count("ngspice warns: Leff = ") == count


def test_a_size_is_simulated_as_it_is_typed(tmp_path):
    deck = "copies\n.param w=30u\nv1 out 0 {ceil(w/10u)}\n" + control(VO)
    spec = spec_for(tmp_path, deck, '[variables]\nw = { min = "5u", max = "100u", step = "5u" }\n')
    circuit, _ = prepared(spec)
    widths = range(5, 105, 5)
    with local_workers(circuit, 1) as workers:
        outcomes = run_jobs(circuit, workers, [Job({"w": float(f"{w}e-6")}) for w in widths])
    for width, outcome in zip(widths, outcomes, strict=True):
        write(tmp_path, {"typed.cir": deck.replace("30u", f"{width}u")})
        assert circuit.measured(outcome)["vo"] == approx(printed(tmp_path / "typed.cir")["vo"])


def test_what_only_ngspice_can_work_out_is_not_hidden_by_a_function(tmp_path):
    deck = "power\n.param r=5\nv1 out 0 {max(1, (r-2)**3)}\n" + control(VO)
    circuit, _ = prepared(spec_for(tmp_path, deck, "[variables]\nr = { min = 0, max = 100 }\n"))
    write(tmp_path, {"typed.cir": deck.replace("r=5", "r=0")})
    with local_workers(circuit, 1) as workers:
        (outcome,) = run_jobs(circuit, workers, [Job({"r": 0.0})])
    assert circuit.measured(outcome)["vo"] == printed(tmp_path / "typed.cir")["vo"] == 8


@pytest.mark.parametrize(
    ("files", "name"),
    [({".spiceinit": "set ngbehavior=hsa\n"}, "swing"), ({".spiceinit": "option klu\n"}, "noise")],
)
def test_an_amplifiers_datasheet_does_not_depend_on_the_solver(tmp_path, files, name):
    values = []
    for folder, more in ((tmp_path / "usual", {}), (tmp_path / "other", files)):
        write(folder, {"ota.cir": (NETLISTS / "folded_cascode.cir").read_text()} | more)
        amplifier = {"netlist": folder / "ota.cir", "technology": "generic180", "load": "2p"}
        spec = sizer.Spec(amplifier=amplifier, constraints={name: {"min": 0}})
        values.append(sizer.simulate(spec).measurements[name])
    assert math.isclose(*values, rel_tol=1e-4)
