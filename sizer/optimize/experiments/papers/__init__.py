"""Each paper's experiment, at its settings and with its published figures."""

from sizer.optimize.errors import OptimizeError, suggest
from sizer.optimize.experiments.design import Experiment
from sizer.optimize.experiments.papers import han, huang, li_zhang, liu, zheng
from sizer.optimize.problems import Problem

_PAPERS = {"liu": liu, "li-zhang": li_zhang, "han": han, "huang": huang, "zheng": zheng}


def paper_names() -> dict[str, str]:
    """Every paper's name, with its authors and title."""
    return {name: paper.TITLE for name, paper in _PAPERS.items()}


def get_paper(name: str, *, circuit: Problem | None = None) -> Experiment:
    """A paper's experiment. Liu's has its analog row if `circuit` is the folded cascode."""
    paper = _PAPERS.get(name.lower())
    if paper is None:
        raise OptimizeError(f"unknown paper {name!r}. {suggest(name, _PAPERS)}")
    if paper is liu:
        return liu.experiment(circuit)
    if circuit is not None:
        raise OptimizeError(f"{name} sizes no circuit: only liu does")
    experiment: Experiment = paper.experiment()
    return experiment
