"""Where a run starts, and why it stops."""

from dataclasses import replace

import numpy as np
import pytest
from divider import ENDLESS, carry_on, create, everything

import sizer
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Variable
from sizer.technology.resources import EXAMPLES

pytestmark = pytest.mark.slow


def test_the_worker_count_changes_nothing(sized, tmp_path):
    sizer.size(EXAMPLES / "folded_cascode.toml", tmp_path / "two", evaluations=200, workers=2)
    fronts = (folder / "pareto.csv" for folder in (sized.folder, tmp_path / "two"))
    assert len({front.read_bytes() for front in fronts}) == 1


def test_steps_are_honoured_and_no_design_is_tried_twice(sized):
    sizings = np.array(everything(sized.folder)[0])
    assert (sizings[:, :10] == np.rint(sizings[:, :10] * 1e8) / 1e8).all()
    assert len(np.unique(sizings, axis=0)) == 200


def test_the_netlists_sizing_and_an_old_front_come_first(circuit, workers, tmp_path):
    carry_on(old := create(tmp_path / "old", circuit, evaluations=30), workers)
    carry_on(new := create(tmp_path / "new", circuit, evaluations=48, seed=2, start=old), workers)
    first, *rest = everything(new)[0]
    assert first == [10e3, 10e3]
    assert all(sizing in [first, *rest] for sizing in StoredRun(old).front.sizings.tolist())


def test_stagnation_stops_a_run_and_the_history_shows_it(circuit, workers, tmp_path):
    folder = create(tmp_path / "run", circuit, evaluations=ENDLESS, stagnation=64)
    carry_on(folder, workers)
    counts, volumes = sizer.load(folder).hypervolume_history()
    assert StoredRun(folder).entry("stopped") == "stagnation" and counts[-1] < 2000
    assert (np.diff(volumes) >= 0).all() and volumes[-2] > 0.99 * volumes[-1]


def test_a_time_limit_stops_a_run_that_can_then_go_on(circuit, workers, tmp_path):
    folder = create(tmp_path / "run", circuit, evaluations=ENDLESS, time_limit=1e-3)
    carry_on(folder, workers)
    before = StoredRun(folder).designs
    carry_on(folder, workers)
    assert StoredRun(folder).entry("stopped") == "time limit"
    assert 0 < before < StoredRun(folder).designs


def test_a_small_grid_is_tried_whole_and_the_run_ends(circuit, workers, tmp_path):
    grid = Variable(values=[5e3, 10e3, 47e3])
    spec = circuit.spec.model_copy(update={"variables": {"r1": grid, "r2": grid}})
    carry_on(folder := create(tmp_path / "run", replace(circuit, spec=spec)), workers)
    assert sorted(everything(folder)[0]) == [[a, b] for a in grid.values for b in grid.values]
    assert StoredRun(folder).entry("stopped") == "exhausted"
