"""Read the numbers that ngspice has worked out, from its listing of an expanded circuit."""

import re
from collections import defaultdict
from collections.abc import Iterable

from sizer.spice.netlist.blocks import model_family

_WORKED_OUT = re.compile(r"-?\d\.\d{15}e[-+]\d+")  # how ngspice writes an expression's value


def worked_out_numbers(listing: Iterable[str]) -> dict[str, list[float]]:
    """The numbers by element, with those of a model that it alone uses; shared ones are under "".

    >>> worked_out_numbers(["title", "r1 a 0 1.500000000000000e+03", "r2 a 0 1k"])
    {'r1': [1500.0], 'r2': []}
    """
    lines = [line.split() for line in listing][1:]
    elements = [words for words in lines if words and words[0][0].isalpha()]
    users = defaultdict(list)
    for words in elements:
        for word in set(words[1:]):
            users[word].append(words[0])
    numbers = {words[0]: _numbers(words) for words in elements}
    for words in lines:
        if words[:1] == [".model"] and (using := users[model_family(words[1])]):
            numbers.setdefault(using[0] if len(using) == 1 else "", []).extend(_numbers(words))
    return numbers


def _numbers(words: list[str]) -> list[float]:
    return [float(number) for number in _WORKED_OUT.findall(" ".join(words))]
