"""The rows of the table `dies`, and the sigmas that they add to a design's results."""

import json
from collections.abc import Mapping
from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np

from sizer.circuit.dies.sampling import Dies
from sizer.circuit.dies.sigma import SigmaFormulas
from sizer.circuit.model.circuit import Circuit
from sizer.run.batch import Batch
from sizer.run.store.database import floats


class Stage(IntEnum):
    """What dies were drawn for. Each stage has dies of its own."""

    SEARCH = 0
    TRIAL = 1  # to choose the designs to test
    TEST = 2  # the fresh dies, which give the reported yield and sigma


def to_row(design: int, stage: Stage, dies: Dies) -> tuple[Any, ...]:
    results = np.concatenate([dies.values, dies.samples], axis=-1).astype("<f8").tobytes()
    return design, int(stage), json.dumps(list(dies.corners)), dies.simulations, results


def from_row(circuit: Circuit, corners: str, results: bytes) -> Dies:
    at, columns = tuple(json.loads(corners)), len(circuit.columns)
    width = columns + len(circuit.spec.sigma_names)
    numbers = floats([results], width).reshape(-1, len(at), width)
    return Dies(at, numbers[..., :columns].copy(), numbers[..., columns:].copy())


def with_sigmas(circuit: Circuit, batch: Batch, dies: Mapping[int, Dies]) -> Batch:
    """What depends on a sigma is worked out from the `dies` of each row, or else left blank."""
    statistical = circuit.spec.statistical
    if not statistical:
        return batch
    formulas, values = SigmaFormulas(circuit), batch.values.copy()
    failures = [dict(each) for each in batch.failures]
    values[..., [circuit.columns.index(name) for name in statistical]] = np.nan
    for row, own in dies.items():
        for corner, outcome in batch.outcomes(row).items():
            found = formulas.measured(batch.sizing(circuit, row), corner, outcome, own)
            values[row, corner], failures[row][corner] = found.values, found.failures
        failures[row] = {corner: reasons for corner, reasons in failures[row].items() if reasons}
    return replace(batch, values=values, failures=failures)
