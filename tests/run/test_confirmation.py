"""A fault that only the best designs meet is found when the run ends, and mended."""

import os

import pytest
from decks import command, control, spec_for, write
from pytest import approx

import sizer
from sizer.circuit.prepare.lenient_reading import read_leniently
from sizer.circuit.prepare.prepare import prepare
from sizer.circuit.prepare.verdicts import Verdict, cache_verdict, cached_verdict

pytestmark = pytest.mark.slow
# Only the resident library, and only at the very end of the range, gives too much.
TRAP = "op\nlet vo = v(out)\nif $?sharedmode\nif vo > 0.9995\nlet vo = 2\nend\nend"
DECK = "divider\n.param r=1k\nv1 in 0 1\nr1 in out {r}\nr2 out 0 1k\n"
SIZED = "[variables]\nr = { values = [0.1, 10, 20, 50, 100, 200, 500, 700, 800, 900, 1000] }\n"


@pytest.fixture(autouse=True)
def only_the_netlist_is_tried_first(tmp_path, monkeypatch):
    monkeypatch.setenv("SIZER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("sizer.circuit.prepare.prepare._RANDOM_DESIGNS", 0)


def sized(folder, commands, goals='[objectives]\nvo = "max"\n', out="run", deck=DECK, **more):
    said = []
    spec = spec_for(folder, deck + control(commands), SIZED + goals)
    short = {"algorithm": "nsga2", "evaluations": 60, "workers": 1}
    listener = sizer.Listener(warn=said.append)
    return sizer.size(spec, folder / out, listener=listener, **short, **more), said


def plain_benches(result):
    return [bench.deck.is_plain for bench in result.stored.circuit.benches]


def test_a_sound_run_is_confirmed(tmp_path):
    result, said = sized(tmp_path, "op\nlet vo = v(out)")
    assert not said
    assert "with the same results" in command("resume", result.folder).output


def test_a_front_that_plain_ngspice_does_not_give_is_sought_again_in_it(tmp_path):
    result, said = sized(tmp_path, TRAP)
    assert result.front["vo"].tolist() == approx([1000 / 1000.1])
    assert len(said) == 1 and "vo is 2 in a fast form" in said[0] and "starts again" in said[0]
    assert plain_benches(result) == [True] and not result.discrepancies
    assert result.stored.batch(range(1, result.stored.designs + 1)).values.max() < 1

    later, said = sized(tmp_path, TRAP, out="later")
    assert len(said) == 1 and "in an earlier run vo is 2" in said[0]
    assert (later.folder / "pareto.csv").read_text() == (result.folder / "pareto.csv").read_text()


def test_a_fault_of_the_flat_form_costs_only_that_form(tmp_path, monkeypatch):
    # Each worker loads this, and so flattens a `min` wrongly for the smallest size alone.
    planted = (
        "from sizer.spice.parameters import evaluator\n"
        "evaluator._BY_ARITY[2]['min'] = lambda a, b: min(a, b) if a > 1 else 1e-3\n"
    )
    write(tmp_path, {"planted/sitecustomize.py": planted})
    monkeypatch.syspath_prepend(tmp_path / "planted")
    deck = DECK.replace("{r}", "{min(r,5k)}")
    for out, sign in (("run", "starts again"), ("later", "a slower deck is used")):
        result, said = sized(tmp_path, "op\nlet vo = v(out)", deck=deck, out=out)
        assert result.front["vo"].tolist() == approx([1000 / 1000.1], rel=1e-9)
        assert len(said) == 1 and sign in said[0]
        assert plain_benches(result) == [False]


def test_a_resumed_run_recovers_without_its_files_and_keeps_what_it_was(tmp_path):
    def stop(progress):
        if progress.is_last:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sized(tmp_path, TRAP, on_progress=stop)
    (tmp_path / "tb.cir").unlink()
    assert "second search" in command("resume", tmp_path / "run", "--workers", 1).output
    assert sizer.load(tmp_path / "run").front["vo"].tolist() == approx([1000 / 1000.1])
    before = sizer.load(tmp_path / "run" / "superseded")
    assert "vo is 2 in this run and 0.9999 in ngspice" in before.discrepancies[0]
    verified = sizer.verify(before.folder, int(before.front["design"][0]), monte_carlo=0)
    assert verified.design.measurements["vo"] == approx(1000 / 1000.1)
    assert "vo is 2 in the run" in verified.notes[0]


def test_numbers_from_another_machine_are_denounced_and_no_form_is_blamed(tmp_path, monkeypatch):
    monkeypatch.setenv("elsewhere", "1")
    sized(tmp_path, TRAP.replace("$?sharedmode", "$elsewhere"))
    monkeypatch.setenv("elsewhere", "0")
    with pytest.warns(sizer.SizerWarning, match="DO NOT TRUST THIS FRONT"):
        result = sizer.resume(tmp_path / "run", workers=1)
    assert result.discrepancies and plain_benches(result) == [False]


@pytest.mark.parametrize(("wrong", "is_redone"), [("vo + 1e-7", False), ("2", True)])
def test_a_formula_is_judged_by_what_it_reads(tmp_path, wrong, is_redone):
    goals = '[measurements]\nexcess = "vo - 0.9999"\n[objectives]\nexcess = "max"\n'
    _, said = sized(tmp_path, TRAP.replace("vo = 2", f"vo = {wrong}"), goals)
    assert any("starts again" in line for line in said) == is_redone


@pytest.mark.parametrize(("factor", "is_redone"), [(1.002, False), (2, True)])
def test_what_decides_nothing_may_differ_by_a_trifle(tmp_path, factor, is_redone):
    commands = TRAP.replace("let vo = 2", f"let aside = {factor}").replace(
        "op", "op\nlet aside = 1"
    )
    result, said = sized(tmp_path, commands)
    assert bool(said) == is_redone and not result.discrepancies


DAMAGE = [b"", b"[]", b'"ab"', b'["flat", ""]', b"[[1], 2, 3]", b"[" * 50_000, b"\xff\0", b"null"]


def test_a_damaged_remembered_check_is_made_again(tmp_path):
    spec = sizer.load_spec(spec_for(tmp_path, DECK + control("op\nlet vo = v(out)"), SIZED))
    (forms,) = read_leniently(spec, everything=False).decks
    cache_verdict(forms, Verdict("plain", "why"))
    assert cached_verdict(forms) == ("plain", "why")
    (file,) = (tmp_path / "cache" / "verdicts").iterdir()
    for damaged in (*DAMAGE, file.read_bytes().replace(b"plain", b"library")):
        file.write_bytes(damaged)
        assert cached_verdict(forms) is None
    file.unlink()
    os.mkfifo(file)
    prepare(spec, 1)
    assert cached_verdict(forms) == ("library", "")
