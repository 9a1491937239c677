"""Table I of Liu, Fernández, Zhang, Pak, Sipahi and Gielen, and the NSGA-II of its section IV E."""

from sizer.optimize.experiments.design import Case, Entrant, Experiment, figures
from sizer.optimize.problems import Problem, get_problem
from sizer.optimize.registry import circuit_options

TITLE = "Liu et al., An Enhanced MOEA/D-DE and Its Application to Multiobjective Analog Cell Sizing"
ANALOG = "folded-cascode"

_VARIANTS = ("moead-de", "moead-de-rd", "moead-de-fd", "moead-de-frd")
_IGD = """
                    moead-de-frd  moead-de-fd  moead-de-rd  moead-de  nsga2
    uf1             0.0096        0.0064       0.0025       0.0027    -
    uf2             0.0084        0.0072       0.0094       0.0098    -
    uf3             0.0472        0.0311       0.0093       0.0105    -
    uf4             0.0592        0.0788       0.0881       0.0858    -
    uf5             0.5577        0.7650       0.8476       0.9247    -
    uf6             0.1795        0.2726       0.2381       0.2665    -
    uf7             0.0056        0.0063       0.0054       0.0032    -
    uf8             0.0660        0.0611       0.0569       0.0562    -
    uf9             0.1304        0.1299       0.1170       0.1501    -
    uf10            0.4035        0.4370       0.4119       0.4781    -
    folded-cascode  9.4572        9.5344       9.5199       9.6079    15.8656
"""


def experiment(circuit: Problem | None = None) -> Experiment:
    cases = [_benchmark(get_problem(f"uf{number}")) for number in range(1, 11)]
    if circuit is not None:
        cases.append(_analog(circuit))
    published = figures("igd", _IGD)
    caveats = {cell: "another circuit and scale" for cell in published if cell.problem == ANALOG}
    return Experiment(cases, title=TITLE, published=published, caveats=caveats)


def _benchmark(problem: Problem) -> Case:
    population, generations = (300, 1000) if problem.n_obj == 2 else (500, 1200)
    entrants = [Entrant(name, {"population": population}) for name in _VARIANTS]
    return Case(problem, entrants, evaluations=population * generations, runs=20)


def _analog(circuit: Problem) -> Case:
    """Five runs where the paper has 20, since each simulates 29,600 designs."""
    population, generations = 148, 200
    evaluations = population * generations
    entrants = []
    for name in (*_VARIANTS, "nsga2"):
        options = circuit_options(name, circuit.n_obj, evaluations) | {"population": population}
        if name in _VARIANTS:
            options |= {"batch": population, "neighbours": 15, "max_replacements": 1}
        entrants.append(Entrant(name, options))
    return Case(circuit, entrants, evaluations, runs=5, label=ANALOG)
