"""Benchmark problems by name, and the types to write your own."""

import inspect

from sizer.optimize.errors import OptimizeError, suggest
from sizer.optimize.problems import classic, dtlz, uf, wfg, zdt
from sizer.optimize.problems.base import Evaluation, Problem, UnknownFrontError
from sizer.optimize.problems.function import FunctionProblem

__all__ = [
    "Evaluation",
    "FunctionProblem",
    "Problem",
    "UnknownFrontError",
    "get_problem",
    "problem_names",
]

_PROBLEMS: dict[str, type[Problem]] = {
    **{f"uf{i}": getattr(uf, f"UF{i}") for i in range(1, 11)},
    **{f"wfg{i}": getattr(wfg, f"WFG{i}") for i in range(1, 10)},
    **{f"dtlz{i}": getattr(dtlz, f"DTLZ{i}") for i in range(1, 5)},
    "f1": uf.F1,
    "f2": uf.F2,
    **{f"zdt{i}": getattr(zdt, f"ZDT{i}") for i in (1, 2, 3, 4, 6)},
    "zdt1-l": zdt.ZDT1L,
    "zdt2-l": zdt.ZDT2L,
    "oka-1": classic.OKA1,
    "oka-2": classic.OKA2,
    "sch": classic.SCH,
    "fon": classic.FON,
    "kur": classic.KUR,
    "kita": classic.KITA,
}


def problem_names() -> dict[str, str]:
    """Every benchmark problem, with a line about it.

    >>> problem_names()["zdt1"]
    'Convex front'
    """
    return {name: (problem.__doc__ or "").rstrip(".") for name, problem in _PROBLEMS.items()}


def get_problem(name: str, /, **options: int) -> Problem:
    """A benchmark problem.

    Args:
        name: one of `problem_names()`.
        options: for a problem that scales, `n_var`, `n_obj` and, for WFG, `k`.

    >>> get_problem("wfg4", n_var=30, n_obj=3, k=4)
    <Problem wfg4: 30 variables, 3 objectives>
    """
    kind = _PROBLEMS.get(name.lower())
    if kind is None:
        raise OptimizeError(f"unknown problem {name!r}. {suggest(name, _PROBLEMS)}")
    accepted = inspect.signature(kind).parameters
    problem = kind(**{key: value for key, value in options.items() if key in accepted})  # type: ignore[arg-type]
    for key, value in options.items():
        # Stating a size that is fixed is harmless, so one set of options serves a whole suite.
        if key in accepted or (key in ("n_var", "n_obj") and value == getattr(problem, key)):
            continue
        takes = ", ".join(accepted) or "no options"
        raise OptimizeError(f"{problem.name} cannot have {key}={value!r}: it takes {takes}")
    return problem
