"""Decomposition and DE on models of the outputs, so that only the best proposals are evaluated."""

from sizer.optimize.algorithms.guided.algorithm import Guided

__all__ = ["Guided"]
