"""Algorithms by name."""

from importlib import import_module
from typing import Any

from numpy.typing import ArrayLike

from sizer.optimize.algorithm import Algorithm
from sizer.optimize.errors import OptimizeError, suggest, whole_number
from sizer.optimize.space import Space

# name: (module and class under `algorithms`, description). Listing them must not import numba.
_ALGORITHMS = {
    "bayes": (
        "bayes.algorithm.Bayes",
        "Bayesian optimization, for the fewest evaluations; the default",
    ),
    "guided": ("bayes.algorithm.Guided", "The same in batches of 16, for less CPU time a design"),
    "moead-de": ("moead_de.MoeadDe", "MOEA/D with differential evolution (Liu et al.'s OD)"),
    "moead-de-rd": (
        "moead_de.MoeadDeRd",
        "MOEA/D-DE that replaces the nearest solutions (Liu et al.)",
    ),
    "moead-de-fd": ("moead_de.MoeadDeFd", "MOEA/D-DE with a random scale factor (Liu et al.)"),
    "moead-de-frd": ("moead_de.MoeadDeFrd", "MOEA/D-DE with both enhancements (Liu et al.)"),
    "mode-d": ("mode_d.ModeD", "Decomposition with DE among neighbours (Li and Zhang)"),
    "moead-ef": (
        "moead_ef.MoeadEf",
        "MOEA/D that switches among three operators (Han and Watanabe)",
    ),
    "moead-ideal": ("moead_ef.MoeadIdeal", "MOEA/D whose DE reuses past moves (Han and Watanabe)"),
    "moead-jade": ("moead_ef.MoeadJade", "MOEA/D with the self-adapting JADE (Han and Watanabe)"),
    "mode": ("mode.Mode", "Differential evolution with an external archive (Huang et al.)"),
    "mode-ii": ("mode.ModeII", "MODE with harmonic-mean crowding (Huang et al.)"),
    "moead-ode": (
        "moead_ode.MoeadOde",
        "MOEA/D that keeps the best of four DE trials (Zheng et al.)",
    ),
    "moead": ("moead.Moead", "The original MOEA/D, with simulated binary crossover"),
    "moead-dra": ("moead_dra.MoeadDra", "MOEA/D-DE that favours improving subproblems (CEC 2009)"),
    "moead-dd": ("moead_dd.MoeadDd", "Dominance and decomposition together, for many objectives"),
    "moead-awa": (
        "moead_awa.MoeadAwa",
        "MOEA/D that moves its weights to sparse parts of the front",
    ),
    "nsga2": ("nsga2.Nsga2", "NSGA-II with simulated binary crossover"),
    "nsga2-de": ("nsga2.Nsga2De", "NSGA-II with differential evolution"),
    "gde3": ("gde3.Gde3", "Generalised differential evolution, third version"),
    "mopso": ("mopso.Mopso", "Multi-objective particle swarm with a grid archive"),
    "paes": ("paes.Paes", "Pareto archived (1+1) evolution strategy"),
}


def algorithm_names() -> dict[str, str]:
    """Every algorithm's name, with a line that describes it.

    >>> algorithm_names()["nsga2"]
    'NSGA-II with simulated binary crossover'
    """
    return {name: description for name, (_, description) in _ALGORITHMS.items()}


def make_algorithm(
    name: str,
    space: Space,
    *,
    seed: int,
    evaluations: int,
    start: ArrayLike | None = None,
    **options: Any,
) -> Algorithm:
    """The ask/tell algorithm `name`, with its paper's settings unless `options` say otherwise.

    Args:
        name: one of `algorithm_names()`.
        space: the bounds, and the numbers of objectives and constraints.
        seed: the same seed and the same values give the same points.
        evaluations: the planned budget, for the algorithm's schedules. It is not a limit.
        start: points, a row each, that take the first places in the first batch.
        options: such as `population` and `batch`. docs/algorithms.md lists them.

    >>> algorithm = make_algorithm("bayes", Space([-1], [1], n_obj=1), seed=1, evaluations=20)
    >>> while algorithm.evaluations < 20:
    ...     x = algorithm.ask()
    ...     algorithm.tell((x - 0.3) ** 2)
    >>> round(algorithm.result.x.item(), 1)
    0.3
    """
    kind = _lookup(name)
    parsed = kind.Options.parse(name, options)
    return kind(space, parsed, seed=seed, evaluations=evaluations, start=start)


def circuit_options(name: str, n_obj: int, evaluations: int) -> dict[str, Any]:
    """Options for `name` that suit circuits, where the paper's suit its benchmarks.

    Args:
        name: one of `algorithm_names()`.
        n_obj: the number of objectives.
        evaluations: the budget.

    >>> circuit_options("nsga2", n_obj=3, evaluations=3000)
    {'population': 48, 'normalize': True}
    """
    n_obj = max(1, whole_number(n_obj, "n_obj", least=0))
    return _lookup(name).circuit_options(n_obj, whole_number(evaluations, "evaluations", least=1))


def _lookup(name: str) -> type[Algorithm]:
    if name not in _ALGORITHMS:
        raise OptimizeError(f"There is no algorithm {name!r}. {suggest(str(name), _ALGORITHMS)}")
    module, _, attribute = f"sizer.optimize.algorithms.{_ALGORITHMS[name][0]}".rpartition(".")
    kind: type[Algorithm] = getattr(import_module(module), attribute)
    return kind
