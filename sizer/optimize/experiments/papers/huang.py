"""Tables 3, 4, 5, 7 and 8 of Huang et al.: γ, which is GD, and the spread Δ."""

from sizer.optimize.experiments.design import Case, Entrant, Experiment, figures
from sizer.optimize.problems import get_problem

TITLE = "Huang et al., Multiobjective Differential Evolution with External Archive"

_PROBLEMS = ("sch", "fon", "kur", "zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "kita")
_GAMMA = """
          mode      mode-ii   mopso     nsga2     paes
    sch   0.006502  0.006562  0.006508  0.006536  0.006451
    fon   0.003031  0.002899  0.002165  0.003038  0.050884
    kur   0.030819  0.030398  0.035290  0.060342  1.200243
    zdt1  0.001999  0.002106  0.018682  0.070086  0.005238
    zdt2  0.001554  0.001565  0.012671  0.192318  0.001611
    zdt3  0.002642  0.002621  0.033759  0.640421  0.074629
    zdt4  0.030689  -         -         0.039853  -
    zdt6  0.005998  0.005356  0.255940  3.120325  7.600697
    kita  0.048741  0.048203  0.079239  0.203116  0.180029
"""
# MODE-II on ZDT2 and ZDT6 is missing from our copy of Table 8.
_DELTA = """
          mode      mode-ii   mopso     nsga2     paes
    sch   0.347156  0.134487  0.587726  0.281940  0.643277
    fon   0.220099  0.146656  0.603447  0.448451  0.767554
    kur   0.401911  0.338024  0.625978  0.768280  0.708826
    zdt1  0.306235  0.122807  0.594930  0.545618  1.111025
    zdt2  0.298449  -         0.767260  0.938612  1.138642
    zdt3  0.504275  0.436701  0.604377  0.797206  0.580257
    zdt4  0.338330  -         -         0.540475  -
    zdt6  0.335594  -         0.975030  0.963956  0.826468
    kita  0.555137  0.532897  0.655123  0.972649  1.384021
"""


def experiment() -> Experiment:
    cases = [
        Case(get_problem(name), _entrants(name), evaluations=25_000, runs=30, front_points=250)
        for name in _PROBLEMS
    ]
    published = figures("gd", _GAMMA) | figures("spread", _DELTA)
    return Experiment(cases, ("gd", "spread"), title=TITLE, published=published)


def _entrants(problem: str) -> list[Entrant]:
    """The defaults of MODE, MOPSO and PAES are this paper's settings."""
    nsga2 = {"population": 100, "crossover_rate": 0.9}
    if problem == "zdt4":
        return [
            *(Entrant(name, {"crossover_rate": 0.1}) for name in ("mode", "mode-ii")),
            Entrant("nsga2", nsga2 | {"mutation_index": 10}),
        ]
    return [*map(Entrant, ("mode", "mode-ii", "mopso")), Entrant("nsga2", nsga2), Entrant("paes")]
