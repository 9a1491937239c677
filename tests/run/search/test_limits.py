"""Specs that ask only for their limits to be met. The divider's results have a closed form."""

import re
from dataclasses import replace

import numpy as np
import pytest
from decks import command, spec_for
from divider import carry_on, create, deck, everything, read_csv
from hypothesis import given
from hypothesis.extra.numpy import arrays

import sizer
from sizer.circuit.listener import Listener
from sizer.report.conflicts import conflicts, minimal_conflicts
from sizer.run import driver
from sizer.run.settings import settings_for
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Limit

LIMITS = {"vout": Limit(min=0.8, max=0.85), "idd": Limit(max=15e-6)}
SMALL = {"algorithm": "nsga2", "population": 8}
VARIABLES = """
[variables]
r1 = { min = "1k", max = "100k" }
r2 = { min = "1k", max = "100k" }
"""


def asking(circuit, constraints=LIMITS, **changes):
    changes = {"objectives": {}, "constraints": constraints} | changes
    return replace(circuit, spec=circuit.spec.model_copy(update=changes))


def meets(r1, r2):
    return 0.8 <= r2 / (r1 + r2) <= 0.85 and 1 / (r1 + r2) <= 15e-6


@pytest.mark.parametrize("has_objectives", [False, True])
def test_it_ends_with_the_batch_that_first_meets_them(has_objectives, circuit, workers, tmp_path):
    changes = {"objectives": circuit.spec.objectives} if has_objectives else {}
    stop = "feasible" if has_objectives else None
    whole = create(tmp_path / "whole", asking(circuit, **changes), stop=stop, **SMALL)
    carry_on(whole, workers)
    met = [meets(*sizing) for sizing in everything(whole)[0]]
    assert len(met) > 8 and any(met[-8:]) and not any(met[:-8])
    assert StoredRun(whole).entry("stopped") == "feasible"
    carry_on(whole, workers)
    assert StoredRun(whole).designs == len(met)

    parts = create(tmp_path / "parts", asking(circuit, **changes), stop=stop, **SMALL)
    carry_on(parts, workers, 5)
    assert StoredRun(parts).entry("stopped") == "budget"
    carry_on(parts, workers, 1000)
    assert everything(parts) == everything(whole)


def test_more_designs_widen_the_margin_and_all_are_listed_by_it(circuit, workers, tmp_path):
    folder = create(tmp_path / "run", asking(circuit), **SMALL)
    carry_on(folder, workers)
    carry_on(folder, workers, 300)
    rows, sizings = read_csv(folder / "pareto.csv"), everything(folder)[0]
    assert len(sizings) == 300
    assert sorted(int(row["design"]) for row in rows) == [
        number for number, sizing in enumerate(sizings, 1) if meets(*sizing)
    ]
    vout, idd = (np.array([float(row[name]) for row in rows]) for name in ("vout", "idd"))
    margins = np.min([(vout - 0.8) / 0.85, (0.85 - vout) / 0.85, 1 - idd / 15e-6], axis=0)
    assert (np.diff(margins) <= 1e-12).all() and vout[0] == pytest.approx(0.825, abs=0.003)


def test_it_names_the_limits_that_conflict(circuit, workers, tmp_path):
    # 0.98 needs r1 + r2 under 103k, and 8 µA needs 125k.
    limits = {"vout": Limit(min=0.98), "idd": Limit(max=8e-6)}
    folder = create(tmp_path / "run", asking(circuit, limits), evaluations=200, **SMALL)
    carry_on(folder, workers)
    r1, r2 = np.array(everything(folder)[0]).T
    (conflict,) = conflicts(StoredRun(folder))
    reached = (r2 / (r1 + r2))[r1 + r2 >= 125e3].max()
    assert conflict.names == ("vout", "idd")
    assert f"With idd met, vout reached {reached:.4g}." in conflict.text


@given(arrays(bool, (6, 6)))
def test_a_conflict_is_met_by_no_design_but_each_part_of_it_is(meets):
    found = [] if meets.all(axis=1).any() else list(minimal_conflicts(meets))
    assert found or meets.all(axis=1).any()
    for columns in map(set, found):
        assert not meets[:, list(columns)].all(axis=1).any()
        assert all(meets[:, list(columns - {one})].all(axis=1).any() for one in columns)


def test_a_conflict_of_many_limits_is_found():
    assert list(minimal_conflicts(~np.eye(5, 7, dtype=bool))) == [(0, 1, 2, 3, 4)]


def test_it_says_when_workers_will_be_idle(circuit):
    circuit, notes = replace(circuit, spec=circuit.spec.with_optimizer(**SMALL)), []
    for count in (8, 20):
        driver.note_idle_workers(
            circuit, settings_for(circuit, []), count, Listener(note=notes.append)
        )
    assert len(notes) == 1 and "12 of the 20 workers idle" in notes[0]


@pytest.mark.slow
def test_the_summary_compares_with_the_netlist_even_outside_the_ranges(tmp_path):
    more = (
        VARIABLES.replace('"1k"', '"20k"', 1)
        + """
[constraints]
vout = { min = 0.7 }
idd = { max = "20uA" }
[[corners]]
parameters = { vdd = [1, 1.1] }
"""
    )
    out = tmp_path / "run"
    done = command("run", spec_for(tmp_path, deck(), more), "--out", out, "--workers", 1)
    command("export", out, "--history", "--out", tmp_path / "all.csv")
    history = read_csv(tmp_path / "all.csv")
    first = next(row["design"] for row in history if row["feasible"] == "1")
    assert done.exit_code == 0 and re.search(rf"first met at design {first}\b", done.stdout)
    assert "own sizing misses vout and idd" in done.stdout
    assert re.search(r"idd +MISSED 55 µA", done.stdout) and re.search(r"r1 +10k", done.stdout)
    assert (float(history[0]["r1"]), float(history[0]["r2"])) == (20e3, 10e3)  # as near as allowed
    assert sum(int(row["simulations"]) for row in history) == StoredRun(out).simulations
    assert sizer.load(out).pick() == [int(read_csv(out / "pareto.csv")[0]["design"])]
    assert command("report", out, "--workers", 1).exit_code == 0


@pytest.mark.slow
def test_the_summary_says_by_how_much_the_nearest_design_misses(tmp_path):
    more = VARIABLES + '[constraints]\nidd = { max = "4uA" }\n[optimizer]\nalgorithm = "nsga2"\n'
    out = tmp_path / "run"
    spec = spec_for(tmp_path, deck(), more)
    done = command("run", spec, "--out", out, "--workers", 1, "--evaluations", 40)
    least = min(1 / sum(sizing) for sizing in everything(out)[0]) * 1e6
    assert done.exit_code == 1 and f"MISSED by {least - 4:.3g} µA" in done.stdout
    assert f"No design met idd ≤ 4 µA. The nearest value was {least:.4g} µA." in done.stdout
