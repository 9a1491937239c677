import pickle
import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PySpice.Spice.Netlist import Circuit, SubCircuit

from sizer.spec import Corner, Expression, Limit, Objective, Spec, SpecError, Variable, load_spec

FULL = """\
[amplifier]
netlist = "amps/ota.cir"
technology = "Generic180"
load = "2pF"
ports = { inp = "VinP", out = 3 }
bias = { ib = { current = "I_ref" }, vb = { voltage = "0.6V" } }
noise_band = ["10Hz", "100k"]
settling_tolerance = "0.1%"
saturation_exclude = "MB*"

[[testbench]]
netlist = "tb é/ac.cir"
output = "V(Out)"
supply = "Vdd"

[parameters]
I_ref = "10 µA"

[variables]
_W = { min = "0.24µm", max = "100u", step = "10n" }
cc = { values = ["2p", "1pF"] }

[measurements]
score = "fom / _w"
FOM = "gbw * 2p / power"

[objectives]
gain = "Maximize"
power = "min"
gbw = { goal = "max", scale = "linear" }

[constraints]
phase_margin = { min = "60°", max = 90 }
idd = { max = "2mA" }

[[corners]]
process = ["TT", "ss"]
temperature = [-40, 125]
supply = 1.62

[[corners]]
process = "ss"
temperature = 125
supply = ["1.62V", 1.98]

[[corners]]
parameters = { i_ref = ["9u", "11u"] }

[optimizer]
evaluations = "2k"
start = "old-run"
time_limit = "1h 30min"
options = { neighbours = 10 }

[simulator]
timeout = 30
"""
DECK = '[[testbench]]\nnetlist = "tb.cir"\n'
AMPLIFIER = '[amplifier]\nnetlist = "ota"\ntechnology = "t"\nload = "1p"\n'
RANGE = "{ min = 1, max = 2 }"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("my spécs").resolve()


@pytest.fixture(scope="module")
def load(folder):
    def load_content(content):
        path = folder / "spec.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_spec(path)

    return load_content


def test_reads_the_circuit(load, folder):
    spec = load(FULL)
    amplifier, (bench,) = spec.amplifier, spec.testbench
    assert spec.source == folder / "spec.toml"
    assert (amplifier.netlist.path, amplifier.technology) == (folder / "amps/ota.cir", "generic180")
    assert (amplifier.load, amplifier.supply, amplifier.temperature) == (2e-12, None, 27)
    assert amplifier.ports == {"inp": "vinp", "out": "3"}
    assert (amplifier.bias["ib"].current, amplifier.bias["vb"].voltage) == ("i_ref", 0.6)
    assert (amplifier.noise_band, amplifier.settling_tolerance) == ((10, 1e5), 1e-3)
    assert amplifier.saturation_exclude == ("mb*",)
    assert (bench.output, bench.supply) == ("out", ("vdd",))


def test_reads_the_problem(load, folder):
    spec = load(FULL)
    assert spec.parameters == {"i_ref": 1e-5}
    assert spec.variables["cc"].values == (1e-12, 2e-12)
    assert list(spec.measurements) == ["fom", "score"]
    assert [(o.goal, o.scale) for o in spec.objectives.values()] == [
        ("max", "linear"),
        ("min", "log"),
        ("max", "linear"),
    ]
    assert (spec.constraints["idd"].min, spec.constraints["idd"].max) == (None, 2e-3)
    units = [spec.unit_of(name) for name in ("GBW", "idd", "_w", "cc", "i_ref", "fom")]
    assert units == ["Hz", "A", "m", "F", "A", ""]
    optimizer = spec.optimizer
    assert (optimizer.evaluations, optimizer.time_limit) == (2000, 5400)
    assert (optimizer.start, optimizer.options) == (folder / "old-run", {"neighbours": 10})


def test_corners_multiply_out_once_each(load):
    assert [corner.name for corner in load(FULL).corners] == [
        "tt/-40C/1.62V",
        "tt/125C/1.62V",
        "ss/-40C/1.62V",
        "ss/125C/1.62V",
        "ss/125C/1.98V",
        "i_ref=9u",
        "i_ref=11u",
    ]


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), unique=True, min_size=1))
def test_different_corners_have_different_names(values):
    names = {Corner(parameters={"x": value}).name for value in values}
    assert len(names) == len(values)
    assert not re.search("[ ,]", "".join(names))


@pytest.mark.parametrize(
    "content",
    [
        FULL.replace("\n", "\r\n").encode("utf-8-sig"),
        FULL.encode("utf-16"),
        FULL.encode("cp1252"),
        FULL.replace("\u00b5", "\u03bc").replace(" = ", "\u00a0= "),
        re.sub('"(.*?)"', r"“\1”", FULL),
        re.sub(r"(?m)^\[*\w+", lambda key: key[0].upper(), FULL),
        FULL.replace("amps/", "amps\\").replace("é/", "é\\\\"),
    ],
    ids=["bom", "utf16", "cp1252", "mu", "quotes", "case", "backslashes"],
)
def test_any_way_of_saving_gives_the_same_spec(load, content):
    assert load(content) == load(FULL)


def test_paths(load, folder, monkeypatch):
    monkeypatch.setenv("HOME", str(folder / "home"))
    monkeypatch.setenv("KITS", str(folder / "kits"))
    (folder / "local").touch()
    paths = ["~/a.cir", "${KITS}/a.cir", r"..\new\tb.cir", "local", "Not_A_File"]
    spec = load("".join(DECK.replace("tb.cir", path) for path in paths))
    assert [bench.netlist.path or bench.netlist.builtin for bench in spec.testbench] == [
        folder / "home/a.cir",
        folder / "kits/a.cir",
        folder.parent / "new/tb.cir",
        folder / "local",
        "not_a_file",
    ]
    own_technology = load(AMPLIFIER.replace('"t"', '"kit/t.toml"')).amplifier.technology
    assert own_technology == str(folder / "kit/t.toml")


def test_round_trips(load):
    spec = load(FULL)
    assert Spec.from_json(spec.to_json()).to_json() == spec.to_json()
    assert Spec.from_json(spec.to_json()) == spec
    assert Spec.model_validate(spec.model_dump()) == spec
    assert Spec(**dict(spec)) == spec
    assert pickle.loads(pickle.dumps(spec)) == spec


def test_a_stored_spec_does_not_depend_on_where_it_is_read(tmp_path, monkeypatch):
    amplifier = {"netlist": Path("$HOME.cir"), "technology": "kit", "load": 0}
    spec = Spec.from_dict({"amplifier": amplifier}, base="/nowhere")
    (tmp_path / "kit").touch()
    monkeypatch.chdir(tmp_path)
    assert Spec.from_json(spec.to_json()) == spec


def test_from_python_objects():
    circuit, subcircuit = Circuit("bench"), SubCircuit("ota", "a", "b")
    circuit.R(1, "a", 0, 100)
    spec = Spec(
        amplifier={"netlist": subcircuit, "supply": 1.8, "load": "1p"},
        testbench=[{"netlist": circuit}],
        variables={"n": Variable(values=range(1, 4))},
        measurements={"twice": Expression("2 * n")},
        objectives={"power": Objective(goal="min")},
        constraints={"gbw": Limit(min=1e6)},
    )
    assert spec.amplifier.netlist.text.startswith(".subckt ota a b")
    assert "R1 a 0 100" in spec.testbench[0].netlist.text
    assert (spec.objectives["power"].scale, spec.constraints["gbw"].unit) == ("log", "Hz")
    with pytest.raises(SpecError, match=r"constraints\.gbw: the unit V does not fit"):
        Spec(testbench={"netlist": circuit}, constraints={"gbw": Limit(min="1V")})
    with pytest.raises(ValueError, match="frozen"):
        spec.amplifier.load = 1


def test_with_optimizer(load):
    spec = load(FULL)
    changed = spec.with_optimizer(seed=0, evaluations=None, algorithm="NSGA2")
    assert dict(changed.optimizer) == dict(spec.optimizer) | {"seed": 0, "algorithm": "nsga2"}
    with pytest.raises(SpecError, match=r"^optimizer\.evaluations: must be a whole number"):
        spec.with_optimizer(evaluations=0)


def test_a_deck_may_define_names_that_are_built_in_elsewhere(load):
    spec = load(DECK + f'[variables]\noffset = {RANGE}\n[measurements]\npower = "vdd * idd"')
    assert (spec.unit_of("offset"), spec.unit_of("power")) == ("", "W")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "nothing to simulate"),
        (DECK + "[objective]", 'line 3: objective: unknown key. Did you mean "objectives"'),
        ('source = "x"\n' + DECK, "line 1: source: unknown key"),
        (DECK * 2 + 'output = "a; quit"', r"line 5: testbench\[2\].output: .* not a node"),
        (DECK.replace("tb.cir", "$NOT_SET_HERE/a"), "NOT_SET_HERE is not set"),
        (DECK + "[parameters]\nvdd = 1.8V", "line 4: not valid TOML.* in quotes"),
        (DECK + "[parameters]\nvdd = 1,8", "line 4: .* decimals with a point"),
        (DECK + "[parameters]\nw = 1\nw = 2\n", "line 5: .* only once"),
        (DECK + "[parameters]\nw = 1\nW = 2", "parameters.W: stands twice"),
        (DECK + "[parameters]\nw = nan", "not a finite number"),
        (DECK + '[parameters]\n"a b" = 1', "not a SPICE name"),
        (DECK + f"[variables]\ndesign = {RANGE}", "line 4: .* a column of the results"),
        (DECK + f"[parameters]\nw = 1\n[variables]\nw = {RANGE}", "also fixed"),
        (DECK + f'[variables]\nw = {RANGE}\n[objectives]\nw = "min"', "line 6: .* is a variable"),
        (DECK + f"[variables]\nw = {RANGE}\n[[corners]]\nparameters.w = 1", "a corner cannot set"),
        (DECK + '[measurements]\na = "b"\nb = "c"\nc = "a"', "circular: a -> b -> c -> a"),
        (DECK + '[constraints]\ngbw = { min = "3dB" }', "gbw.min: .* Give the value in Hz"),
        (DECK + "[constraints]\nx = { min = 2, max = 1 }", "Swap"),
        (DECK + "[constraints]\nx = {}", "give min, max or both"),
        (DECK + "[constraints]\nx = 60", "such as { min = 60 }"),
        (DECK + "[[corners]]\nsupply = 1.8", r"needs an \[amplifier\]"),
        (DECK + "[[corners]]\nprocess = []", "empty"),
        (DECK + '[[corners]]\ntemperature = "300K"', "degrees Celsius"),
        (DECK + "[optimizer]\nseed = true", "not true"),
        (DECK + "[optimizer]\nevaluations = 2.5", "whole number"),
        (DECK + '[optimizer]\ntime_limit = "10m"', '"10min"'),
        (AMPLIFIER + f"[variables]\narea = {RANGE}", "also a built-in measurement"),
        (AMPLIFIER + '[parameters]\ngain = 1\n[measurements]\nx = "gain"', "both a built-in"),
        (AMPLIFIER + 'ports = { inp = "a", inn = "A" }', "already ports.inp"),
        (AMPLIFIER + "bias = { b = { current = 1, voltage = 1 } }", "give either"),
        (AMPLIFIER + "supply = 1.2\ncommon_mode = 1.5", "outside the supply"),
        (AMPLIFIER + "noise_band = [10, 1]", "a lower and a higher"),
        ('[amplifier]\nnetlist = "a.cir"\nload = 0', "amplifier.supply: is missing"),
    ],
    ids=lambda value: value[-24:],
)
def test_refuses(load, content, message):
    with pytest.raises(SpecError, match=r"spec\.toml.*" + message):
        load(content)


def test_refuses_what_is_past_the_limits(load):
    doubling = "".join(f"parameters.p{k} = [1, 2]\n" for k in range(200))
    variables = "".join(f"v{k} = {RANGE}\n" for k in range(1001))
    for content, message in [
        (f"[[corners]]\n{doubling}", "corners, more than the limit of 1,000"),
        (f"[variables]\n{variables}", "1,001 entries"),
        ("#" * 2**20, "limit of 1 MiB"),
        ("x = " + "[" * 5000, "nested too deeply|not valid TOML"),
        ("x = " + "9" * 5000, "too many digits"),
    ]:
        with pytest.raises(SpecError, match=message):
            load(DECK + content)


def test_tells_all_problems_at_once(load):
    content = FULL.replace("load =", "laod =").replace('"100u"', '"100M"').replace("FOM", "design")
    with pytest.raises(SpecError) as caught:
        load(content)
    places = re.findall(r"line (\d+): (\S+):", str(caught.value))
    assert places == [
        ("4", "amplifier.laod"),
        ("20", "variables._w.max"),
        ("25", "measurements.design"),
    ]


def check_spec_or_message(build):
    try:
        spec = build()
    except SpecError as error:
        assert not re.search("pydantic|Input should|Value error|cannot be a", str(error))
    else:
        assert Spec.from_json(spec.to_json()) == spec


@given(st.binary(), st.integers(0, len(FULL)), st.integers(0, len(FULL)))
def test_any_bytes_give_a_spec_or_a_message(load, data, start, length):
    damaged = FULL.encode()[:start] + data + FULL.encode()[start + length :]
    check_spec_or_message(lambda: load(damaged))


def slots(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from slots(node[key])


words = st.sampled_from(["min", "max", "unit", "values", "path", "text", "log", "1u", "V", "2Hz"])
toml_values = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text() | st.dates() | st.times() | words,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=5,
)


@settings(max_examples=200)
@given(st.integers(0, 10**6), toml_values)
def test_any_value_anywhere_gives_a_spec_or_a_message(choice, value):
    data = tomllib.loads(FULL)
    everywhere = list(slots(data))
    node, key = everywhere[choice % len(everywhere)]
    node[key] = value
    check_spec_or_message(lambda: Spec.from_dict(data, base="/nowhere"))
