"""The options that algorithms share, and their validation."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from sizer.optimize.errors import OptimizeError, suggest


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("Input should be a number")
    return value


_Number = BeforeValidator(_not_a_flag)
Count = Annotated[int, Field(ge=1), _Number]
Several = Annotated[int, Field(ge=2), _Number]
Probability = Annotated[float, Field(ge=0, le=1), _Number]
Positive = Annotated[float, Field(gt=0), _Number]
NonNegative = Annotated[float, Field(ge=0), _Number]
Repair = Literal["clip", "between", "random"]


class Options(BaseModel):
    """What every algorithm accepts. `None` stands for the rule of the algorithm's paper."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    population: Several | None = None
    batch: Count | None = None
    normalize: bool = False

    @classmethod
    def parse(cls, algorithm: str, values: Mapping[str, object]) -> Self:
        for name in values:
            if name not in cls.model_fields:
                hint = suggest(name, cls.model_fields)
                raise OptimizeError(f"{algorithm} has no option {name!r}. {hint}")
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            faults = (
                f"{fault['loc'][0]} = {fault['input']!r} {fault['msg'].partition('Input ')[2]}"
                for fault in error.errors()
            )
            raise OptimizeError(f"{algorithm}: option {'; '.join(faults)}.") from None


class VariationOptions(Options):
    """What is done to a child after crossover: repair, then polynomial mutation."""

    repair: Repair = "clip"
    mutation_rate: Probability | None = None  # for each variable; 1 / n_var by default
    mutation_index: NonNegative = 20.0
