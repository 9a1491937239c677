"""Tables 1 (D1, which is GD) and 2 (D2, which is IGD) of Li and Zhang, and their set coverage."""

from sizer.optimize.experiments.design import Case, Entrant, Experiment, figures
from sizer.optimize.problems import get_problem

TITLE = (
    "Li and Zhang, A Multiobjective Differential Evolution Based on Decomposition for "
    "Multiobjective Optimization with Variable Linkages"
)

_EVALUATIONS = {"oka-1": 25_000, "oka-2": 25_000, "zdt1-l": 50_000, "zdt2-l": 50_000}
_D1 = """
            mode-d  gde3    nsga2-de  nsga2
    oka-1   0.0058  0.0166  0.0263    0.0581
    oka-2   0.0128  0.0175  0.0358    0.0355
    zdt1-l  0.0036  0.0099  0.0090    0.0118
    zdt2-l  0.0050  0.0049  0.0161    0.0669
"""
_D2 = """
            mode-d  gde3    nsga2-de  nsga2
    oka-1   0.0231  0.0298  0.0421    0.1959
    oka-2   0.0295  0.0335  0.0520    0.1734
    zdt1-l  0.0195  0.0116  0.0113    0.7322
    zdt2-l  0.0178  0.5005  0.0243    0.3090
"""


def experiment() -> Experiment:
    differential = {"population": 100, "scale_factor": 0.5, "crossover_rate": 0.95}
    entrants = [Entrant(name, differential) for name in ("mode-d", "gde3", "nsga2-de")]
    entrants.append(Entrant("nsga2", {"population": 100}))
    cases = [
        Case(get_problem(name), entrants, evaluations, runs=20, front_points=500)
        for name, evaluations in _EVALUATIONS.items()
    ]
    published = figures("igd", _D2) | figures("gd", _D1)
    return Experiment(cases, ("igd", "gd"), coverage=True, title=TITLE, published=published)
