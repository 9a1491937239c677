"""The review finds faults that are planted in working circuits, and its fixes can be pasted."""

import math
import os
import tomllib
from pathlib import Path

import pytest
from in_process import without_worker_processes

import sizer
from sizer.circuit.evaluate.jobs import local_workers
from sizer.circuit.prepare.prepare import build_circuit, read_and_check
from sizer.circuit.prepare.simulate_once import simulate_once
from sizer.circuit.review.review import review_designs
from sizer.circuit.scoring.design import Design

pytestmark = pytest.mark.slow
QUIET = sizer.Listener(warn=lambda message: None)
EXAMPLES = Path(__file__).parents[3] / "examples"

MILLER = """
[amplifier]
netlist = "two_stage_miller"
technology = "generic180"
load = "2pF"
[variables]
w_in = { min = "0.24um", max = "100um" }
l_in = { min = "0.18um", max = "4um" }
w_load = { min = "0.5um", max = "1000um" }
l_load = { min = "0.18um", max = "4um" }
w_nsrc = { min = "0.5um", max = "100um" }
cc = { min = "10fF", max = "10pF", step = "10fF" }
rz = { min = 100, max = "1MΩ", step = 10 }
ibias = { min = "10nA", max = "500uA" }
[objectives]
gain = "max"
gbw = "max"
"""
# A stage with a resistor load, a reference voltage, and a low-pass filter
BENCH = """blocks
.lib "models.lib" typical
.param supply=1.8 w=10u r_load=20k r_ref=60k c_filter=1n
vdd vdd 0 {supply}
iref vdd bias 20u
m1 bias bias 0 0 n w=10u l=2u
rbias bias gate 1meg
cin in gate 1u
vin in 0 dc 0 ac 1
m2 out gate 0 0 n w={2*w} l=2u
rload vdd out {r_load}
iset vdd ref 20u
rref ref 0 {r_ref}
rfilter in low 10k
cfilter low 0 {c_filter}
.control
op
let current = -i(vdd)
print v(ref)
ac dec 5 100 1meg
plot vdb(out) vdb(low)
.endc
"""
BENCH_SPEC = """
[[testbench]]
netlist = "tb.cir"
[variables]
w = { min = "2um", max = "100um" }
r_load = { min = "2k", max = "200k" }
r_ref = { min = "10k", max = "200k" }
c_filter = { min = "100p", max = "10n" }
[objectives]
current = "min"
"""
MODELS = "".join(
    f".lib {name}\n.param threshold={vto}\n"
    f".model n nmos level=1 vto={vto} kp=200u lambda=0.02\n.endl\n"
    for name, vto in {"typical": 0.5, "slow": 0.6, "fast": 0.4}.items()
)


@pytest.fixture(scope="module", autouse=True)
def in_process(tmp_path_factory):
    with pytest.MonkeyPatch.context() as monkeypatch:
        without_worker_processes(monkeypatch, tmp_path_factory.mktemp("review") / "scratch")
        yield


class Reviewer:
    """Reviews sizings of a spec's circuit, each given by its changes to the netlist's own."""

    def __init__(self, folder, spec, deck=""):
        (folder / "tb.cir").write_text(deck)
        (folder / "models.lib").write_text(MODELS)
        (folder / "spec.toml").write_text(spec)
        self.folder, self.text = folder, spec
        self.circuit, _ = simulate_once(sizer.load_spec(folder / "spec.toml"), {})

    def __call__(self, *changes, seconds=math.inf):
        sizings = [self.circuit.defaults | change for change in changes]
        designs = [Design(sizing, {}, {}, True, {}, {}, None) for sizing in sizings]
        with local_workers(self.circuit, 1) as workers:
            return review_designs(self.circuit, designs, workers, seconds)

    def pasted(self, fix):
        """The spec with a fix at its end; or, for a variable, in place of its line."""
        if not fix.startswith("[variables]"):
            return sizer.Spec.from_dict(tomllib.loads(f"{self.text}\n{fix}"), self.folder)
        tables = tomllib.loads(self.text)
        tables["variables"] |= tomllib.loads(fix)["variables"]
        return sizer.Spec.from_dict(tables, self.folder)


# The changes, the subject of an objection, and some of its words
IN_MILLER = {
    "tail in triode": ({"w_nsrc": 0.5e-6, "ibias": 30e-6}, "xm5", "triode"),
    "small mirror": ({"w_load": 1e-6, "l_load": 0.2e-6, "ibias": 2e-6}, "xm4", "not match"),
    "mirror in weak inversion": ({"w_load": 150e-6, "cc": 5e-12}, "xm4", "weak inversion"),
    "small pair": ({"w_in": 1e-6, "l_in": 0.2e-6}, "xm1", "offset"),
    "no compensation": ({"cc": 50e-15}, "phase_margin", "oscillate"),
    "resistor on a far bound": ({"rz": 1e6}, "rz", "upper bound"),
    "current on a far bound": ({"ibias": 10e-9}, "ibias", "lower bound"),
}
IN_BENCH = {
    "output on a rail": ({"r_load": 150e3}, "out", "rail"),
    "level moved": ({"r_ref": 50e3}, "ref", "1 V, and 1.2 V"),
    "response moved": ({"c_filter": 3e-9}, "low", "dB below"),
}


@pytest.fixture(scope="module")
def reviews(tmp_path_factory):
    """For each fault: its reviewer and its review. That of the own sizing is under its label."""
    found = {}
    for label, faults, *files in (
        ("miller", IN_MILLER, MILLER),
        ("bench", IN_BENCH, BENCH_SPEC, BENCH),
    ):
        reviewer = Reviewer(tmp_path_factory.mktemp(label), *files)
        each = reviewer({}, *(changes for changes, *_ in faults.values()))
        found |= {name: (reviewer, r) for name, r in zip([label, *faults], each, strict=True)}
    return found


@pytest.mark.parametrize("circuit", ["miller", "bench"])
def test_the_working_circuit_gets_no_objection(reviews, circuit):
    _, review = reviews[circuit]
    assert (review.objections, review.unchecked) == ([], [])


@pytest.mark.parametrize("fault", [*IN_MILLER, *IN_BENCH])
def test_a_planted_fault_is_found_and_every_fix_is_a_valid_spec(reviews, fault):
    reviewer, review = reviews[fault]
    _, subject, words = (IN_MILLER | IN_BENCH)[fault]
    assert words in {o.subject: o.text for o in review.objections}[subject], review.objections
    for objection in review.objections:
        assert reviewer.pasted(objection.fix) != reviewer.pasted("")


@pytest.mark.parametrize("fault", ["small mirror", "level moved", "output on a rail"])
def test_the_fix_rules_the_design_out(reviews, fault):
    reviewer, review = reviews[fault]
    changes, subject, _ = (IN_MILLER | IN_BENCH)[fault]
    (fix,) = (objection.fix for objection in review.objections if objection.subject == subject)
    assert not sizer.simulate(reviewer.pasted(fix), changes).feasible


def test_a_narrowed_range_keeps_its_grid_and_the_own_value(reviews):
    reviewer, review = reviews["resistor on a far bound"]
    (fix,) = (objection.fix for objection in review.objections if objection.subject == "rz")
    narrowed = reviewer.pasted(fix).variables["rz"]
    assert (narrowed.min, narrowed.max, narrowed.step) == (100, 6000, 10)


def test_the_worst_comes_first(reviews):
    assert reviews["output on a rail"][1].objections[0].subject == "out"
    assert reviews["tail in triode"][1].objections[0].subject == "xm5"


def test_what_the_spec_asks_to_move_may_move(tmp_path):
    measure = '[testbench.measure]\nv_ref = "value(v(ref))"\ncut = "bandwidth(v(low))"\n'
    spec = BENCH_SPEC.replace("[variables]", f"{measure}[variables]") + 'v_ref = "min"\ncut = "min"'
    (review,) = Reviewer(tmp_path, spec, BENCH)({"r_ref": 50e3, "c_filter": 3e-9})
    assert review.objections == []


# One current is set by the threshold, one by a diode's leakage, and one by the supply's headroom.
CORNERS = """corners
.lib "models.lib" typical
.param supply=1.8 v_gate=1 r_hot=1k v_drop=0.8
vdd vdd 0 {supply}
vgate gate 0 {v_gate}
va gate a {threshold}
ra a 0 10k
vb vdd b 0
d1 0 b leaky
rb b 0 {1000*r_hot}
.model leaky d is=1p
vc vdd c {v_drop}
rc c 0 1k
.control
op
let by_threshold = i(va)
let by_leakage = i(vb)
let by_headroom = i(vc)
.endc
"""
CORNERS_SPEC = """
[[testbench]]
netlist = "tb.cir"
[variables]
v_gate = { min = 0.3, max = 1.5 }
r_hot = { min = "100", max = "10meg" }
v_drop = { min = 0.1, max = 2 }
[constraints]
"""


@pytest.mark.parametrize(
    ("limit", "sound", "faulty", "corners"),
    [
        ('by_threshold = { min = "5uA" }', {}, {"v_gate": 0.61}, ["typical", "slow"]),
        ('by_leakage = { max = "10nA" }', None, {"r_hot": 1e6}, ["27C", "125C"]),
        ('by_headroom = { min = "90uA" }', {}, {"v_drop": 1.7}, ["supply=1.8", "supply=1.71"]),
    ],
    ids=["process", "temperature", "supply"],
)
def test_a_collapse_at_a_corner_that_the_spec_left_out(tmp_path, limit, sound, faulty, corners):
    reviewer = Reviewer(tmp_path, CORNERS_SPEC + limit, CORNERS)
    review, *others = reviewer(faulty, *([] if sound is None else [sound]))
    (objection,) = (each for each in review.objections if each.subject == limit.split()[0])
    fixed = reviewer.pasted(objection.fix)
    assert [corner.name for corner in fixed.corners] == corners
    assert not sizer.simulate(fixed, faulty).feasible
    assert [other.objections for other in others] == [[]] * len(others)


def test_rules_excuse_a_corner_that_the_circuit_was_not_made_for(tmp_path):
    spec = CORNERS_SPEC + 'by_headroom = { min = "90uA" }\n[rules]'
    (worse,) = Reviewer(tmp_path, spec, CORNERS)({"v_drop": 1.7})
    assert [objection.subject for objection in worse.objections] == ["by_headroom"]
    (own,) = Reviewer(tmp_path, spec, CORNERS.replace("v_drop=0.8", "v_drop=1.7"))({})
    assert own.objections == [] and "collapses too" in own.notes[0]


def test_a_limit_that_only_slips_at_other_corners_is_no_fault(tmp_path):
    limits = "[constraints]\ngbw = { min = '%gHz' }\nphase_margin = { min = %g }"
    own = sizer.simulate(sizer.Spec.from_dict(tomllib.loads(MILLER))).measurements
    spec = MILLER + limits % (0.999 * own["gbw"], own["phase_margin"] - 0.01)
    (review,) = Reviewer(tmp_path, spec)({})
    assert (review.objections, review.unchecked) == ([], [])


def test_it_says_what_it_had_no_time_or_no_files_for(tmp_path):
    reviewer = Reviewer(tmp_path, CORNERS_SPEC + 'by_threshold = { min = "5uA" }', CORNERS)
    first, second = reviewer({}, {"v_gate": 0.61}, seconds=0)
    assert "125C" in " ".join(first.notes) and not second.is_made
    (tmp_path / "tb.cir").write_text(CORNERS.replace("10k", "1meg"))
    (review,) = reviewer({})
    assert review.objections == [] and "files have changed" in " ".join(review.notes)


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_no_objection_to_an_example_s_own_sizing(example):
    spec = sizer.load_spec(example)
    technology = (spec.amplifier or spec.testbench[0]).technology
    if technology != "generic180" and not os.environ.get("SIZER_TEST_FOUNDRIES"):
        pytest.skip("a foundry's models are slow to read: set SIZER_TEST_FOUNDRIES=1")
    circuit = build_circuit(read_and_check(spec, QUIET), 1, QUIET, assume_fastest=True)
    own = Design(circuit.defaults, {}, {}, True, {}, {}, None)
    with local_workers(circuit, 1) as workers:
        (review,) = review_designs(circuit, [own], workers, math.inf)
    assert (review.objections, review.unchecked) == ([], [])
    assert len(review.operating_points) >= 6
