"""A fault that only the best designs meet is found when the run ends, and by `verify`."""

import pytest
from decks import command, control, spec_for
from pytest import approx

import sizer

pytestmark = pytest.mark.slow
# Only the resident library, and only at the very end of the range, gives too much.
TRAP = "op\nlet vo = v(out)\nif $?sharedmode\nif vo > 0.9995\nlet vo = 2\nend\nend"
DECK = "divider\n.param r=1k\nv1 in 0 1\nr1 in out {r}\nr2 out 0 1k\n"
SIZED = "[variables]\nr = { values = [0.1, 10, 20, 50, 100, 200, 500, 700, 800, 900, 1000] }\n"


def sized(folder, commands, goals='[objectives]\nvo = "max"\n'):
    said = []
    spec = spec_for(folder, DECK + control(commands), SIZED + goals)
    listener = sizer.Listener(warn=said.append)
    return sizer.size(spec, folder / "run", evaluations=50, workers=1, listener=listener), said


def test_a_sound_run_is_confirmed(tmp_path):
    result, said = sized(tmp_path, "op\nlet vo = v(out)")
    assert not said
    assert "with the same results" in command("resume", result.folder).output


def test_a_front_that_plain_ngspice_does_not_give_is_denounced(tmp_path, monkeypatch):
    monkeypatch.setattr("sizer.circuit.prepare.prepare._RANDOM_DESIGNS", 0)
    result, said = sized(tmp_path, TRAP)
    assert result.front["vo"].tolist() == [2]
    assert said[-1].startswith("DO NOT TRUST THIS FRONT")
    assert "vo is 2 in this run and 0.9999 in ngspice" in said[-1]
    verified = sizer.verify(result.folder, int(result.front["design"][0]), monte_carlo=0)
    assert verified.design.measurements["vo"] == approx(1000 / 1000.1)
    assert "vo is 2 in the run" in verified.notes[0]


@pytest.mark.parametrize(("wrong", "denounced"), [("vo + 1e-7", False), ("2", True)])
def test_a_formula_is_judged_by_what_it_reads(tmp_path, monkeypatch, wrong, denounced):
    monkeypatch.setattr("sizer.circuit.prepare.prepare._RANDOM_DESIGNS", 0)
    goals = '[measurements]\nexcess = "vo - 0.9999"\n[objectives]\nexcess = "max"\n'
    _, said = sized(tmp_path, TRAP.replace("vo = 2", f"vo = {wrong}"), goals)
    assert any("DO NOT TRUST" in line for line in said) == denounced
