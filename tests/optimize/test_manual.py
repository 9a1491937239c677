"""The manual of the algorithms keeps up with them."""

import re
from pathlib import Path

import numpy as np
import pytest

from sizer.optimize import Space, algorithm_names, make_algorithm

MANUAL = (Path(__file__).parents[2] / "docs" / "algorithms.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", algorithm_names())
def test_it_names_every_algorithm_and_option(name):
    options = make_algorithm(name, Space([0], [1], 2), seed=1, evaluations=100).options
    assert {name, *options.model_dump()} <= set(re.findall(r"`([\w-]+)`", MANUAL))


def test_its_two_examples_make_the_same_run():
    names = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1], names)
    np.testing.assert_array_equal(names["algorithm"].result.x, names["result"].x)
