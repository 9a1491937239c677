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


def test_what_is_left_in_a_dead_circuit_may_be_as_noisy_as_the_usual_value():
    dead = {"x": 0.0101}, {"x": 0.01}
    noisy, steady = (lambda: [{"x": 0.01005}]), (lambda: [{"x": 0.01}])
    assert differences(*dead, noisy)
    assert not differences(*dead, noisy, usual={"x": 1.0})
    assert differences(*dead, steady, usual={"x": 1.0})


def test_a_difference_that_cannot_be_noise_is_told_first():
    found = differences({"small": 1.00003, "large": 1.03}, {"small": 1.0, "large": 1.0})
    assert [each.name for each in found] == ["large", "small"]
