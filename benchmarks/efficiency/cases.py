"""The problems of the benchmark, and how many designs each method gets on them."""

import csv
from pathlib import Path
from typing import NamedTuple

from sizer.spec import Limit, load_spec

SPECS = Path(__file__).parent / "specs"
EXAMPLES = Path(__file__).parents[2] / "examples"


class Case(NamedTuple):
    title: str
    spec: Path
    budgets: dict[str, int]
    best_known: float | None = None  # the least power in watts, where that is the one objective
    targets: Path | None = None  # sets of limits, each searched for until it is met

    def specs(self, name):
        """Each spec to size, by the name of the folder that keeps its runs."""
        spec = load_spec(self.spec)
        if not self.targets:
            return {name: spec}
        with self.targets.open() as file:
            rows = enumerate(csv.DictReader(file), start=1)
            return {f"{name}/{number}": with_limits(spec, row) for number, row in rows}


def with_limits(spec, row):
    limits = {
        name: Limit(**{"max" if limit.min is None else "min": float(row[name])})
        for name, limit in spec.constraints.items()
    }
    return spec.model_copy(update={"constraints": limits})


def _budgets(auto, tpe, gp):
    return {"auto": auto, "optuna-tpe": tpe, "optuna-gp": gp}


def other_case(spec):
    return Case(spec.stem, spec, _budgets(350, 100, 50))


_FRONT, _POWER = _budgets(3000, 150, 60), _budgets(300, 150, 100)
CASES = {
    "folded_cascode": Case("Folded cascode", SPECS / "folded_cascode.toml", _FRONT),
    "miller": Case("Miller op-amp", SPECS / "miller.toml", _FRONT),
    "ldo": Case("LDO", EXAMPLES / "ldo.toml", _budgets(200, 100, 50)),
    "least_power_a": Case("Least power A", SPECS / "least_power_a.toml", _POWER, 264.2e-6),
    "least_power_b": Case("Least power B", SPECS / "least_power_b.toml", _POWER, 101.5e-6),
    "knife_edge": Case(
        "Knife edge",
        SPECS / "knife_edge.toml",
        _budgets(600, 200, 80),
        targets=SPECS / "knife_edge.csv",
    ),
}
