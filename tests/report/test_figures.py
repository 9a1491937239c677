"""The figures, for each number of objectives and for a run with nothing feasible."""

import re
from itertools import combinations

import moocore
import numpy as np
import pytest
from decks import command
from divider import carry_on, create, deck
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection

import sizer
from sizer.circuit.evaluate.jobs import local_workers
from sizer.circuit.prepare.prepare import prepare

pytestmark = pytest.mark.slow

FORMULAS = {"heat": "idd * vout", "total": "r1 + r2", "ratio": "r1 / r2", "tiny": "1e-9 * r2"}
GOALS = {"vout": "max", "idd": "min", "heat": "min", "total": "min", "ratio": "max", "tiny": "min"}


def divider_run(folder, objectives, limit=1.0, seed=1):
    bounds = {"min": "1k", "max": "100k"}
    spec = sizer.Spec(
        testbench={"netlist": deck()},
        variables={"r1": bounds, "r2": bounds},
        measurements=FORMULAS,
        objectives=dict(list(GOALS.items())[:objectives]),
        constraints={"idd": {"max": limit}},
    )
    circuit = prepare(spec, 1)
    with local_workers(circuit, 1) as workers:
        carry_on(create(folder, circuit, algorithm="nsga2", evaluations=60, seed=seed), workers)
    return sizer.load(folder)


def tick_labels(figure):
    FigureCanvasAgg(figure).draw()
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            yield [label for label in axis.get_ticklabels() if label.get_text()]


@pytest.mark.parametrize(("objectives", "limit"), [(1, 1), (2, 1), (4, 1), (6, 1), (3, 1e-9)])
def test_labels_are_in_engineering_units_and_apart(objectives, limit, tmp_path):
    result = divider_run(tmp_path / "run", objectives, limit)
    for kind in ("tradeoffs", "parallel", "convergence"):
        groups = list(tick_labels(result.plot(kind)))
        assert any(groups)
        for labels in groups:
            assert not any(re.search(r"\de[-+−]?\d", label.get_text()) for label in labels)
            boxes = [label.get_window_extent() for label in labels]
            assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_each_pair_of_objectives_shows_the_whole_front(sized):
    pairs = combinations(["gain", "gbw", "phase_margin", "power"], 2)
    panels = [axes for axes in sized.plot().axes if axes.collections]
    for axes, pair in zip(panels, pairs, strict=True):
        x, y = (sized.front[name] for name in pair)
        drawn = [c.get_offsets() for c in axes.collections if isinstance(c, PathCollection)]
        points = {tuple(point) for offsets in drawn for point in offsets.tolist()}
        assert points >= set(zip(x.tolist(), y.tolist(), strict=True))
        assert axes.get_yscale() == ("linear" if pair[1] == "phase_margin" else "log")


@pytest.mark.parametrize(("form", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_report_writes_every_figure(form, start, sized, tmp_path):
    command("report", sized.folder, "--out", tmp_path, "--format", form, "--workers", 1)
    for name in ("tradeoffs", "parallel", "convergence", f"bode-{sized.pick()[0]}"):
        assert (tmp_path / f"{name}.{form}").read_bytes().startswith(start)


def test_a_result_gives_arrays_and_a_data_frame(sized):
    import pandas

    stored = pandas.read_csv(sized.folder / "pareto.csv")
    pandas.testing.assert_frame_equal(sized.to_dataframe(), stored)


def test_runs_are_compared_on_one_scale(tmp_path):
    runs = {name: divider_run(tmp_path / name, 2, seed=seed) for seed, name in enumerate("ab")}
    found = sizer.compare(*runs.values())
    f = {n: np.column_stack([-run.front["vout"], run.front["idd"]]) for n, run in runs.items()}
    both = np.vstack(list(f.values()))
    for name, other in ("ab", "ba"):
        unit = (f[name] - both.min(axis=0)) / np.ptp(both, axis=0) / 1.1
        assert found.hypervolume[name] == pytest.approx(moocore.hypervolume(unit, ref=[1, 1]))
        beaten = [((f[name] <= p).all(axis=1) & (f[name] < p).any(axis=1)).any() for p in f[other]]
        assert found.coverage[name, other] == pytest.approx(np.mean(beaten))
