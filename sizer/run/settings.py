"""How a run searches, settled once at its start so that no later default can change it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from sizer.circuit.model.circuit import Circuit
from sizer.optimize import Algorithm, algorithm_names, circuit_options, make_algorithm
from sizer.run.space import SizingSpace
from sizer.spec import Spec, SpecError, suggest

AUTOMATIC = "bayes"


@dataclass(frozen=True)
class Settings:
    algorithm: str
    options: dict[str, Any]
    seed: int
    horizon: int  # the budget for which the algorithm was set up
    start: list[list[float]] = field(default_factory=list)  # sizings for its first batch
    origin: int = 0  # the designs tried before this algorithm began

    def to_stored(self) -> dict[str, Any]:
        """As the journal keeps them. The keys are the file format, whatever the fields' names."""
        return {
            "algorithm": self.algorithm,
            "options": self.options,
            "seed": self.seed,
            "horizon": self.horizon,
            "start": self.start,
            "origin": self.origin,
        }

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        return cls(
            algorithm=stored["algorithm"],
            options=stored["options"],
            seed=stored["seed"],
            horizon=stored["horizon"],
            start=stored["start"],
            origin=stored["origin"],
        )

    def algorithm_for(self, sizing: SizingSpace) -> Algorithm:
        start = sizing.encode(np.array(self.start)) if self.start else None
        # Settings that name no batch were made when every default was a whole generation.
        options = {"batch": self.options.get("population")} | self.options
        return make_algorithm(
            self.algorithm,
            sizing.space,
            seed=self.seed + self.origin,
            evaluations=self.horizon,
            start=start,
            **options,
        )


def algorithm_name(spec: Spec) -> str:
    name, known = spec.optimizer.algorithm, algorithm_names()
    if name != "auto" and name not in known:
        hint = suggest(name, ["auto", *known]) or " `sizer list` shows them all."
        raise SpecError(f"optimizer.algorithm: there is no algorithm {name!r}.{hint}")
    return AUTOMATIC if name == "auto" else name


def settings_for(circuit: Circuit, given: list[dict[str, float]]) -> Settings:
    """`given` are the sizings of [optimizer] start."""
    spec, wishes = circuit.spec, circuit.spec.optimizer
    name = algorithm_name(spec)
    options = circuit_options(name, len(spec.objectives), wishes.evaluations)
    sizes = {"population": wishes.population, "batch": wishes.batch}
    options |= {key: size for key, size in sizes.items() if size} | wishes.options
    start = list(_starting_rows(circuit, given))
    return Settings(name, options, wishes.seed, wishes.evaluations, start)


def _starting_rows(circuit: Circuit, given: list[dict[str, float]]) -> Iterator[list[float]]:
    """The netlist's own sizing, then the given ones, filled up from it.

    Where most of the netlist's values are outside their ranges, they are taken for placeholders.
    """
    variables = circuit.spec.variables
    own: Mapping[str, float] = {
        name: value for name, value in circuit.defaults.items() if variables[name].contains(value)
    }
    sizings = [{**own, **row} for row in given]
    if 2 * len(own) >= len(variables):
        sizings.insert(0, dict(circuit.defaults))  # each is moved to the nearest allowed value
    for sizing in sizings:
        yield [sizing.get(name, float(v.decode(0.5))) for name, v in variables.items()]
