"""Tables 4 and 5 of Zheng et al., with the four-objective rows of Tables 2, 3, 6 and 7."""

from typing import Any

from sizer.optimize.experiments.design import Case, Cell, Entrant, Experiment, figures
from sizer.optimize.problems import get_problem

TITLE = (
    "Zheng et al., An Improved MOEA/D with Optimal DE Schemes for Many-Objective "
    "Optimization Problems"
)

_PROBLEMS = ("dtlz1", "dtlz2", "dtlz3", "dtlz4", "f1", "f2")
# Objectives: population, generations, reference points, runs. The paper has 20 runs throughout.
_SETTINGS = {4: (1140, 250, 1000, 20), 5: (2380, 250, 2000, 5), 6: (3003, 500, 3003, 5)}

_IGD = """
             moead-ode  moead   nsga2   moead-ws  moead-wst  moead-dd  moead-awa
    dtlz1-4  0.0422     0.0862  0.0478  0.2640    0.2590     1.2946    2.1900
    dtlz2-4  0.0538     0.0879  0.0621  0.2740    0.2040     0.0515    6.0200
    dtlz3-4  0.0586     0.0864  0.0631  0.2740    0.2050     4.7469    6.1600
    dtlz4-4  0.0019     0.0166  0.0113  0.5710    0.2840     0.0549    5.9900
    f1-4     0.0408     0.0827  0.0974  -         -          -         -
    f2-4     0.0634     0.0871  0.1086  -         -          -         -
    dtlz1-5  0.0459     0.1644  0.1008  -         -          -         -
    dtlz2-5  0.0772     0.1750  0.0988  -         -          -         -
    dtlz3-5  0.0801     0.1710  0.1231  -         -          -         -
    dtlz4-5  0.0024     0.0256  0.0235  -         -          -         -
    f1-5     0.0466     0.1598  0.2736  -         -          -         -
    f2-5     0.0815     0.1651  0.5061  -         -          -         -
    dtlz1-6  0.2653     0.2694  3.1426  -         -          -         -
    dtlz2-6  0.3043     0.4724  0.4324  -         -          -         -
    dtlz3-6  0.3875     0.4723  296.57  -         -          -         -
    dtlz4-6  0.4131     0.4870  0.3598  -         -          -         -
    f1-6     0.4833     0.5598  1.5215  -         -          -         -
    f2-6     0.3102     0.4582  6.1305  -         -          -         -
"""
_GD = """
             moead-ode  moead   nsga2    moead-ws  moead-wst  moead-dd  moead-awa
    dtlz1-4  0.0017     0.0021  0.1028   10.300    0.0220     0.4917    0.0150
    dtlz2-4  0.0025     0.0028  0.0022   0.0064    0.0061     0.0007    0.0074
    dtlz3-4  0.0028     0.0029  0.0365   1.8300    0.0061     2.2195    0.0272
    dtlz4-4  0.0110     0.0106  0.0140   0.0070    0.0062     0.0007    0.0073
    f1-4     0.0018     0.0025  0.0125   -         -          -         -
    f2-4     0.0024     0.0044  0.0396   -         -          -         -
    dtlz1-5  0.0039     0.0032  0.2345   -         -          -         -
    dtlz2-5  0.0029     0.0035  0.0040   -         -          -         -
    dtlz3-5  0.0031     0.0035  0.2111   -         -          -         -
    dtlz4-5  0.0081     0.0090  0.0101   -         -          -         -
    f1-5     0.0022     0.0035  0.0454   -         -          -         -
    f2-5     0.0029     0.0036  0.0985   -         -          -         -
    dtlz1-6  0.0123     0.0038  4.9076   -         -          -         -
    dtlz2-6  0.0025     0.0028  0.0235   -         -          -         -
    dtlz3-6  0.0027     0.0028  25.5919  -         -          -         -
    dtlz4-6  0.0028     0.0027  0.0123   -         -          -         -
    f1-6     0.0068     0.0064  0.1042   -         -          -         -
    f2-6     0.0023     0.0029  0.4386   -         -          -         -
"""

_ARCHIVED = "moead-ode-ep"
_TOO_GOOD = "below what so few points can reach"
_TOO_BAD = "worse than one central point"
_CAVEATS = {
    **{
        Cell("igd", problem, algorithm): _TOO_GOOD
        for problem in ("dtlz4-4", "dtlz4-5")
        for algorithm in ("moead-ode", "moead", "nsga2")
    },
    Cell("igd", "dtlz4-4", _ARCHIVED): _TOO_GOOD,
    Cell("igd", "dtlz1-4", "moead-ws"): _TOO_BAD,
    Cell("igd", "dtlz1-4", "moead-wst"): _TOO_BAD,
    Cell("igd", "dtlz1-6", "moead-ode"): _TOO_BAD,
    Cell("igd", "dtlz1-6", "moead"): _TOO_BAD,
}


def experiment() -> Experiment:
    cases = [
        Case(
            get_problem(name, n_obj=n_obj),
            _entrants(name, n_obj, population),
            evaluations=population * generations,
            runs=runs,
            label=f"{name}-{n_obj}",
            front_points=front_points,
        )
        for n_obj, (population, generations, front_points, runs) in _SETTINGS.items()
        for name in _PROBLEMS
    ]
    published = figures("igd", _IGD) | figures("gd2", _GD)
    published |= {
        cell._replace(algorithm=_ARCHIVED): figure
        for cell, figure in published.items()
        if cell[::2] == ("igd", "moead-ode") and cell.problem.endswith("-4")
    }
    return Experiment(cases, ("igd", "gd2"), title=TITLE, published=published, caveats=_CAVEATS)


def _entrants(problem: str, n_obj: int, population: int) -> list[Entrant]:
    size: dict[str, Any] = {"population": population, "batch": population}
    # The paper names an archive as oDE's output, but its GD is that of a set of N points.
    # So populations are scored, and at four objectives the archive as well.
    near = size | {"neighbours": 20, "external": False}
    entrants = [
        Entrant("moead-ode", near | {"scalarizer": "wst"}),
        Entrant("moead-ode", near | {"scalarizer": "tchebycheff"}, "moead-ode-tch"),
    ]
    if n_obj == 4:
        entrants.append(
            Entrant("moead-ode", near | {"scalarizer": "wst", "external": True}, _ARCHIVED)
        )
    if problem.startswith("f"):
        # On F1 and F2 the paper gives both rivals DE in place of SBX.
        return [
            *entrants,
            Entrant("moead", near | {"variation": "de"}),
            Entrant("nsga2-de", size | {"crossover_rate": 1.0, "mutation_rate": None}, "nsga2"),
        ]
    entrants += [Entrant("moead", near), Entrant("nsga2", size | {"crossover_rate": 1.0})]
    if n_obj == 4:
        entrants += [
            Entrant("moead", near | {"scalarizer": kind}, f"moead-{kind}") for kind in ("ws", "wst")
        ]
        entrants += [Entrant("moead-dd", near | {"variation": "de"}), Entrant("moead-awa", near)]
    return entrants
