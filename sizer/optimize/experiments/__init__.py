"""Comparisons of algorithms over many seeds, and the experiments of five papers."""

from sizer.optimize.experiments.design import Case, Cell, Entrant, Experiment
from sizer.optimize.experiments.export import to_json, write_tables
from sizer.optimize.experiments.papers import get_paper, paper_names
from sizer.optimize.experiments.plots import write_plots
from sizer.optimize.experiments.results import Results
from sizer.optimize.experiments.runner import run_experiment

__all__ = [
    "Case",
    "Cell",
    "Entrant",
    "Experiment",
    "Results",
    "get_paper",
    "paper_names",
    "run_experiment",
    "to_json",
    "write_plots",
    "write_tables",
]
