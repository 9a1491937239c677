"""Bayesian optimization: a fitted model of each output decides which designs are evaluated."""

from sizer.optimize.algorithms.bayes.algorithm import Bayes

__all__ = ["Bayes"]
