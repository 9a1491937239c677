"""A difference between two ways of running a design, against the deck's own numerical noise."""

import pytest

from sizer.circuit.prepare.equivalence import differences


@pytest.mark.parametrize(
    ("ours", "ours_again", "reference_again", "differs"),
    [
        (1.0001, 1.0001, 1.0, True),
        (1.0001, 1.0001, 1.00005, False),
        (1.0001, 1.0, 1.0, False),
        (1.01, 1.0, 1.01, True),
    ],
    ids=["both steady", "the reference is noisy", "ours is noisy", "too large for noise"],
)
def test_noise_on_either_side_excuses_a_small_difference(
    ours, ours_again, reference_again, differs
):
    found = differences(
        {"x": ours}, {"x": 1.0}, lambda: [{"x": reference_again}], lambda: [{"x": ours_again}]
    )
    assert bool(found) == differs
