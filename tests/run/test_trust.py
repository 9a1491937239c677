"""With a large model library, the search begins while the decks are still being checked."""

import pytest
from decks import control, spec_for
from pytest import approx

import sizer
from sizer.circuit.prepare.background import BackgroundCheck
from sizer.run.store.stored_run import StoredRun

pytestmark = pytest.mark.slow
UNUSED = "".join(f".model unused{n} d{' is=1.00000e-14' * 40}\n" for n in range(600))
DECK = "divider\n.include big.inc\n.param r=1k\nv1 in 0 1\nr1 in out {r}\nr2 out 0 1k\n"
SIZED = '[variables]\nr = { values = [1000, 3000] }\n[objectives]\nvo = "max"\n'
SOUND, UNSOUND = "", "if $?sharedmode\nalter r2 3k\nend\n"


@pytest.fixture
def size(tmp_path, monkeypatch):
    monkeypatch.setenv("SIZER_CACHE", str(tmp_path / "cache"))

    def sized(commands, **watchers):
        deck = DECK + control(commands + "op\nlet vo = v(out)")
        spec = spec_for(tmp_path, deck, SIZED, {"big.inc": UNUSED})
        short = {"algorithm": "nsga2", "evaluations": 36, "workers": 2}
        return sizer.size(spec, tmp_path / "run", **short, **watchers)

    return sized


def test_a_deck_that_fails_its_checks_is_searched_again(size):
    said = []
    result = size(UNSOUND, listener=sizer.Listener(warn=said.append))
    assert "in plain ngspice" in said[0] and "starts again" in said[1]
    assert result.front["vo"].tolist() == approx([0.5])
    assert not StoredRun(result.folder).entry("unchecked")


def stop(progress):
    raise KeyboardInterrupt


@pytest.mark.parametrize("commands", [SOUND, UNSOUND])
def test_a_run_that_was_stopped_first_is_checked_when_it_goes_on(size, tmp_path, commands):
    with pytest.raises(KeyboardInterrupt):
        size(commands, on_progress=stop)
    assert StoredRun(tmp_path / "run").entry("unchecked")
    said = []
    result = sizer.resume(tmp_path / "run", workers=1, listener=sizer.Listener(warn=said.append))
    assert result.front["vo"].tolist() == approx([0.5])
    assert any("starts again" in line for line in said) == (commands == UNSOUND)
    assert not StoredRun(tmp_path / "run").entry("unchecked")


def test_a_trifle_in_what_decides_nothing_is_only_noted(size):
    said, noted = [], []
    aside = "let aside = 0.01\nif $?sharedmode\nlet aside = 0.010019\nend\nprint aside\n"
    size("op\n" + aside, listener=sizer.Listener(warn=said.append, note=noted.append))
    assert not said and "aside is 0.010019" in noted[0]


def test_one_worker_leaves_nothing_to_the_background(tmp_path, monkeypatch):
    monkeypatch.setenv("SIZER_CACHE", str(tmp_path / "cache"))
    spec = spec_for(tmp_path, DECK + control("op\nlet vo = v(out)"), SIZED, {"big.inc": UNUSED})
    with BackgroundCheck(sizer.Listener()) as checks:
        checks.prepare(sizer.load_spec(spec), 1)
        assert not checks.is_pending
