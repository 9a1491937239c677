"""Figures for papers and reviews. Importing this imports matplotlib."""

from matplotlib.figure import Figure

from sizer.report.figures.convergence import convergence
from sizer.report.figures.panels import draw_panels
from sizer.report.figures.parallel import parallel
from sizer.report.figures.style import FORMATS, require_format, save
from sizer.report.figures.tradeoffs import tradeoffs
from sizer.report.run_set import RunSet
from sizer.run.errors import RunError

__all__ = ["FORMATS", "KINDS", "draw", "draw_panels", "require_format", "save"]

KINDS = {"tradeoffs": tradeoffs, "parallel": parallel, "convergence": convergence}


def draw(kind: str, run_set: RunSet) -> Figure:
    if kind not in KINDS:
        raise RunError(f"there is no figure {kind!r}. There are {', '.join(KINDS)}.")
    return KINDS[kind](run_set)
