"""A run keeps the settings that it began with, whatever the defaults have become."""

from dataclasses import replace

import divider
import pytest

from sizer.run.settings import Settings, settings_for
from sizer.run.space import SizingSpace


def batch_of(settings):
    stored = Settings.from_stored(settings.to_stored())
    return stored.algorithm_for(SizingSpace(divider.circuit_of())).batch_sizes[0]


@pytest.mark.parametrize(("algorithm", "batch"), [("auto", 4), ("moead-de", 10), ("nsga2", 40)])
def test_a_new_run_has_the_batch_of_its_algorithm(algorithm, batch):
    circuit = divider.circuit_of()
    spec = circuit.spec.with_optimizer(algorithm=algorithm, population=40)
    assert batch_of(settings_for(replace(circuit, spec=spec), [])) == batch


def test_a_stored_run_that_names_no_batch_goes_on_a_generation_at_a_time():
    assert batch_of(Settings("moead-de", {"population": 40}, seed=1, horizon=3000)) == 40
