import multiprocessing
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from sizer.optimize import OptimizeError, get_problem, minimize
from sizer.optimize.experiments import Case, Entrant, Experiment, run_experiment
from sizer.optimize.experiments.runner import local_processes
from sizer.optimize.problems import FunctionProblem

pytestmark = pytest.mark.slow

SMALL = {"population": 20}


def small(problem=None, *, runs=3, evaluations=200, options=SMALL):
    entrants = [Entrant("nsga2", options)]
    return Experiment([Case(problem or get_problem("zdt1"), entrants, evaluations, runs)])


def fronts(results):
    return {key: run.f.tolist() for key, run in results.outcomes.items()}


def runs_found(experiment, out, **options):
    """How many runs the folder already held."""
    counts = []
    run_experiment(
        experiment, out=out, workers=1, progress=lambda done, _: counts.append(done), **options
    )
    return counts[0]


def test_a_run_is_minimize_with_its_seed():
    outcomes = run_experiment(small(), seed=7, workers=1).outcomes
    assert [key.seed for key in outcomes] == [7, 8, 9]
    run = outcomes["zdt1", "nsga2", 8]
    direct = minimize(get_problem("zdt1"), "nsga2", evaluations=200, seed=8, **SMALL)
    assert run.f.tolist() == direct.f.tolist() == run.history[200].tolist()
    assert list(run.history) == list(range(20, 201, 20))


def test_results_do_not_depend_on_where_runs_execute():
    alone = fronts(run_experiment(small(), workers=1))
    assert fronts(run_experiment(small(), workers=2)) == alone
    with ThreadPoolExecutor(2) as threads:
        assert fronts(run_experiment(small(), executor=threads)) == alone


def test_finished_runs_survive_an_interruption(tmp_path):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_experiment(small(), out=tmp_path, workers=1, progress=interrupt)
    assert runs_found(small(), tmp_path) == 2
    stored = run_experiment(small(), out=tmp_path, workers=1)
    assert fronts(stored) == fronts(run_experiment(small(), workers=1))


def test_only_runs_with_the_same_settings_are_reused(tmp_path):
    assert runs_found(small(), tmp_path) == 0
    assert runs_found(small(runs=4), tmp_path) == 3
    assert runs_found(small(), tmp_path, seed=4) == 1
    assert runs_found(small(evaluations=100), tmp_path) == 0
    assert runs_found(small(options={"population": 10}), tmp_path) == 0
    assert runs_found(small(get_problem("zdt1", n_var=5)), tmp_path) == 0


def test_an_edited_function_runs_afresh(tmp_path):
    def shifted(by):
        return small(FunctionProblem(lambda x: (x[0], by - x[0]), [0], [1], n_obj=2), runs=1)

    assert [runs_found(shifted(by), tmp_path) for by in (1, 2, 1)] == [0, 0, 1]


@pytest.mark.parametrize("bytes_left", [0, 100])
def test_a_damaged_run_is_run_again(tmp_path, bytes_left):
    runs_found(small(), tmp_path)
    file = next((tmp_path / "runs").iterdir())
    file.write_bytes(file.read_bytes()[:bytes_left])
    assert runs_found(small(), tmp_path) == 2


def test_a_bad_option_is_refused_before_anything_runs(tmp_path):
    entrants = [Entrant("nsga2"), Entrant("moead-de", {"neighbors": 5})]
    with pytest.raises(OptimizeError, match="neighbours"):
        run_experiment(Experiment([Case(get_problem("sch"), entrants, 200, 1)]), out=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_lambda_cannot_go_to_other_processes():
    problem = FunctionProblem(lambda x: np.r_[x, -x], [0], [1], n_obj=2)
    with pytest.raises(OptimizeError, match="workers=1"):
        run_experiment(small(problem), workers=2)


def test_an_interruption_stops_workers_in_mid_run():
    before = set(multiprocessing.active_children())
    with pytest.raises(KeyboardInterrupt), local_processes(1) as pool:
        pool.submit(abs, 1).result()
        endless = pool.submit(time.sleep, 600)
        raise KeyboardInterrupt
    assert endless.exception() is not None
    assert set(multiprocessing.active_children()) <= before
