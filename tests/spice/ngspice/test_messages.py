"""ngspice's own errors come with the user's file and line."""

import pytest
from decks import LOW_PASS, control, simulate, write

from sizer.circuit.model.records import Conditions
from sizer.circuit.prepare.trials import TrialPool
from sizer.circuit.read.all_benches import read_benches
from sizer.spec import Spec
from sizer.spice.errors import SimulatorError

# Each stands on line 3 of an included file, within a subcircuit that the deck calls.
FAULTS = {
    "r1 a b {2*typo}": "Undefined parameter [typo]",
    "m1 a a b b no_model w=1u l=1u": "The model is not defined",
    "x1 a b absent": "Define that subcircuit",
    "x1 a leaf": "x1 needs 2 nodes, for the pins a b of leaf",
    "x2 a b a leaf": "x2 needs 2 nodes",
    "c1 a b 1n colour=2": "unknown parameter (colour)",
    "b1 a b i=warp(v(a))": "no such function 'warp'",
    "f1 a b vabsent 2": "unknown controlling source",
    ".step param k 1 2 1": "[[corners]]",
    "a1 a b no_model": "An XSPICE device needs its .model card",
}


@pytest.fixture(scope="module")
def reasons(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    for number, fault in enumerate(FAULTS):
        top = f"t\nv1 n 0 1\nr1 n 0 1\nx1 n 0 cell\n.include cell{number}.inc\n"
        cell = f"* cell\n.subckt cell a b\n{fault}\n.ends\n.subckt leaf a b\nr1 a b 1\n.ends\n"
        deck = top + control("op\nlet x = v(n)")
        write(folder, {f"tb{number}.cir": deck, f"cell{number}.inc": cell})
    spec = Spec(testbench=[{"netlist": folder / f"tb{n}.cir"} for n in range(len(FAULTS))])
    benches = [forms.pruned for forms in read_benches(spec, everything=True).decks]
    with TrialPool(spec, benches, 1) as pool:
        results = pool.run([(number, Conditions({})) for number in range(len(FAULTS))])
    return [result.readings.refusal or result.readings.failures["x"] for result in results]


@pytest.mark.parametrize("number", range(len(FAULTS)), ids=list(FAULTS))
def test_a_fault_in_an_included_subcircuit_is_located(reasons, number):
    assert f"cell{number}.inc, line 3: " in reasons[number]
    assert list(FAULTS.values())[number] in reasons[number]


def test_a_library_that_does_not_load_gives_the_loaders_reason(tmp_path, monkeypatch):
    write(tmp_path, {"libngspice.so": "This is no library, though it is long enough for one. " * 9})
    monkeypatch.setenv("NGSPICE_LIBRARY_PATH", str(tmp_path / "libngspice.so"))
    with pytest.raises(SimulatorError, match=r"does not load .*invalid ELF header"):
        simulate(tmp_path, LOW_PASS + control("op\nlet x = v(a)"))
