"""Multi-objective optimizers behind one ask/tell interface. Everything here minimises."""

from sizer.optimize import indicators
from sizer.optimize.algorithm import Algorithm
from sizer.optimize.errors import OptimizeError
from sizer.optimize.minimizer import Result, minimize
from sizer.optimize.problems import Problem, get_problem, problem_names
from sizer.optimize.registry import algorithm_names, circuit_options, make_algorithm
from sizer.optimize.selection.archive import Archive
from sizer.optimize.space import Space

__all__ = [
    "Algorithm",
    "Archive",
    "OptimizeError",
    "Problem",
    "Result",
    "Space",
    "algorithm_names",
    "circuit_options",
    "get_problem",
    "indicators",
    "make_algorithm",
    "minimize",
    "problem_names",
]
