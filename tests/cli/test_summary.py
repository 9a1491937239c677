"""What a run leaves and tells, where the search skipped something or was stopped."""

import pytest
from decks import command, control, spec_for

import sizer
from sizer.run.store.stored_run import SignedOff

pytestmark = pytest.mark.slow
TOO_FRUGAL = """[amplifier]
netlist = "two_stage_miller"
technology = "generic180"
load = "2pF"
[variables]
ibias = { min = "2uA", max = "30uA" }
[constraints]
power = { max = "50uW" }
slew_rate = { min = "12V/us" }
[optimizer]
algorithm = "nsga2"
population = 12
evaluations = 12
"""


def test_what_was_skipped_is_neither_met_nor_missed(tmp_path):
    (tmp_path / "spec.toml").write_text(TOO_FRUGAL)
    said = command("run", tmp_path / "spec.toml", "--out", tmp_path / "run", "--workers", 1).output
    run = sizer.load(tmp_path / "run").stored
    own = sizer.simulate(tmp_path / "spec.toml").measurements["slew_rate"]
    assert run.baseline.design.measurements["slew_rate"] == pytest.approx(own, rel=1e-3)
    assert run.skipped[:, 1].any() and not (run.skipped & (run.meets | run.missed)).any()
    assert "These limits conflict" in said and "failed" not in said


def test_ctrl_c_while_the_figure_is_drawn_leaves_the_page(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("sizer.report.figures.save", interrupt)
    deck = "divider\n.param r=1k\nv1 in 0 1\nr1 in out {r}\nr2 out 0 1k\n"
    goals = '[variables]\nr = { values = [1000, 3000] }\n[objectives]\nvo = "max"\n'
    spec = spec_for(tmp_path, deck + control("op\nlet vo = v(out)"), goals)
    short = "--algorithm", "nsga2", "--evaluations", 60, "--workers", 1
    ended = command("run", spec, "--out", tmp_path / "run", *short)
    assert ended.exit_code == 130 and "sizer report" in ended.output
    assert (tmp_path / "run" / "report.html").exists()


def test_a_design_that_passes_on_fresh_dies_counts_as_feasible(tmp_path):
    """Even if the search had forecast that it would not."""
    deck = "divider\n.param r=1k\nv1 in 0 1\nr1 in out {r}\nr2 out 0 1k\n"
    goals = "[variables]\nr = { values = [1000, 3000] }\n[constraints]\nvo = { min = 0.4 }\n"
    spec = spec_for(tmp_path, deck + control("op\nlet vo = v(out)"), goals)
    run = sizer.size(spec, tmp_path / "run", algorithm="nsga2", workers=1).stored
    forecast = run.feasible[0].tolist()
    other = next(design for design in range(1, run.designs + 1) if design not in forecast)
    run.signed_off = SignedOff(front=[forecast[0], other], failed=[])
    assert run.feasible_count == len(forecast) + 1
    run.signed_off = SignedOff(front=[other], failed=forecast)
    assert run.feasible_count == 1
