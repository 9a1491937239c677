"""Figures for papers and reviews. Importing this imports matplotlib."""

from sizer.report.figures.bode import bode
from sizer.report.figures.convergence import convergence
from sizer.report.figures.parallel import parallel
from sizer.report.figures.style import require_format, save
from sizer.report.figures.tradeoffs import tradeoffs

OF_RUNS = {"tradeoffs": tradeoffs, "parallel": parallel, "convergence": convergence}

__all__ = ["OF_RUNS", "bode", "require_format", "save", "tradeoffs"]
