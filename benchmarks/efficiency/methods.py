"""Each method as a function that spends a budget on a recorded circuit."""

import numpy as np

from sizer.optimize import circuit_options, make_algorithm

FAILED = 1e6  # what the peers, which take no NaN, are told of a design that failed wholly


def run_method(method, circuit, designs, seed):
    if method == "pymoo-nsga2":
        _pymoo_nsga2(circuit, designs, seed)
    elif method == "optuna-tpe":
        _optuna_tpe(circuit, designs, seed)
    else:
        _sizer(method, circuit, designs, seed)


def _sizer(name, circuit, designs, seed):
    options = circuit_options(name, circuit.space.n_obj, designs)
    algorithm = make_algorithm(name, circuit.space, seed=seed, evaluations=designs, **options)
    while len(x := algorithm.ask()[: designs - algorithm.evaluations]):
        algorithm.tell(*circuit.evaluate(x))
        if algorithm.evaluations == designs:
            break


def _finite(circuit, x):
    return [np.nan_to_num(values, nan=FAILED) for values in circuit.evaluate(x)]


def _pymoo_nsga2(circuit, designs, seed):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Peer(Problem):
        def _evaluate(self, x, out):
            out["F"], out["G"] = _finite(circuit, x)

    space = circuit.space
    problem = Peer(n_var=space.n_var, n_obj=space.n_obj, n_ieq_constr=space.n_con, xl=0.0, xu=1.0)
    minimize(problem, NSGA2(pop_size=100), ("n_eval", designs), seed=seed)


def _optuna_tpe(circuit, designs, seed):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)

    def objective(trial):
        x = [trial.suggest_float(f"x{index}", 0, 1) for index in range(circuit.space.n_var)]
        f, g = _finite(circuit, np.array([x]))
        for index, value in enumerate(g[0].tolist()):
            trial.set_constraint(f"g{index}", value)
        return f[0].tolist()

    sampler = optuna.samplers.TPESampler(seed=seed)
    study = optuna.create_study(directions=["minimize"] * circuit.space.n_obj, sampler=sampler)
    study.optimize(objective, n_trials=designs)
