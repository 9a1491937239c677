"""Table 1 of Han and Watanabe: three-objective WFG with 30 variables."""

from sizer.optimize.experiments.design import Case, Entrant, Experiment, figures
from sizer.optimize.problems import get_problem

TITLE = "Han and Watanabe, A New Ensemble Framework Based on MOEA/D"

# The paper states neither. Its MOEA/D-DE column fits about 200 generations.
_GENERATIONS = 200
_POSITION_VARIABLES = 4

_POPULATION = 300
_PLAIN_DE = {
    "scalarizer": "pbi",
    "neighbours": 21,
    "neighbour_rate": 1.0,
    "crossover_rate": 0.9,
    "replace": "first",
    "max_replacements": 1,
    "repair": "clip",
}
_IGD = """
          moead-ef  moead-de  moead-ideal  moead-jade
    wfg1  1.4676    1.4607    1.4613       1.4814
    wfg3  0.1679    0.1566    0.1723       0.6122
    wfg4  0.3100    0.3239    0.2899       0.4765
    wfg5  0.1821    0.2253    0.1877       0.1760
    wfg6  0.1940    0.2518    0.2118       0.1885
    wfg7  0.3562    0.3553    0.3495       0.5983
    wfg8  0.4414    0.4440    0.4201       0.6483
    wfg9  0.1991    0.2489    0.2202       0.1916
"""


def experiment() -> Experiment:
    """WFG2 is left out, as in the paper, so that universality sums over the same problems."""
    size = {"population": _POPULATION, "batch": _POPULATION, "external": False}
    entrants = [Entrant("moead-de", size | _PLAIN_DE)]
    entrants += [Entrant(name, size) for name in ("moead-ef", "moead-ideal", "moead-jade")]
    problems = [
        get_problem(f"wfg{number}", n_var=30, n_obj=3, k=_POSITION_VARIABLES)
        for number in (1, 3, 4, 5, 6, 7, 8, 9)
    ]
    cases = [Case(problem, entrants, _POPULATION * _GENERATIONS, runs=11) for problem in problems]
    return Experiment(
        cases, ("igd", "hypervolume"), title=TITLE, published=figures("igd", _IGD), tolerance=0.2
    )
