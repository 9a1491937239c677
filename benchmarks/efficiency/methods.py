"""Each method as a function that spends the budget of a recorded circuit."""

import time
import warnings

import numpy as np

from sizer.optimize import circuit_options, make_algorithm
from sizer.run.settings import AUTOMATIC

FAILED = 10.0  # the miss that the peers, which take no NaN, are told of a design that failed wholly


def run_method(method, circuit, seed):
    """Returns the method's own CPU seconds, without the simulations."""
    if method == "pymoo-nsga2":
        run = _pymoo_nsga2(circuit, seed)
    elif method.startswith("optuna-"):
        run = _optuna(method, circuit, seed)
    else:
        run = _sizer(AUTOMATIC if method == "auto" else method, circuit, seed)
    start = time.process_time()
    run()
    return time.process_time() - start - circuit.evaluating_seconds


def _sizer(name, circuit, seed):
    budget = circuit.budget
    options = circuit_options(name, circuit.space.n_obj, budget)
    algorithm = make_algorithm(name, circuit.space, seed=seed, evaluations=budget, **options)

    def run():
        while not circuit.is_done and len(x := algorithm.ask()):
            algorithm.tell(*circuit.evaluate(x))

    return run


def _finite(circuit, x):
    return [np.nan_to_num(values, nan=FAILED) for values in circuit.evaluate(x)]


def _pymoo_nsga2(circuit, seed):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Peer(Problem):
        def _evaluate(self, x, out):
            out["F"], out["G"] = _finite(circuit, x)

    space = circuit.space
    problem = Peer(n_var=space.n_var, n_obj=space.n_obj, n_ieq_constr=space.n_con, xl=0.0, xu=1.0)
    return lambda: minimize(problem, NSGA2(pop_size=100), ("n_eval", circuit.budget), seed=seed)


def _optuna(method, circuit, seed):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    if method == "optuna-gp":
        import torch

        torch.set_num_threads(1)
        sampler = optuna.samplers.GPSampler(seed=seed, deterministic_objective=True)
    else:
        sampler = optuna.samplers.TPESampler(seed=seed)
    study = optuna.create_study(directions=["minimize"] * circuit.space.n_obj, sampler=sampler)

    def run():
        while not circuit.is_done:
            trial = study.ask()
            x = [trial.suggest_float(f"x{index}", 0, 1) for index in range(circuit.space.n_var)]
            f, g = _finite(circuit, np.array([x]))
            for index, value in enumerate(g[0].tolist()):
                trial.set_constraint(f"g{index}", value)
            # Before any design has an objective, sizer's stand-in for it is huge.
            study.tell(trial, np.where(f[0] < 1e29, f[0], FAILED).tolist())

    return run
