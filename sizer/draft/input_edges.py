"""Which edge of an input a drafted delay starts from.

An output may let several edges pass, as that of a comparator or a flip-flop does. A delay from the
first would then be mostly the clock's period, which no size can change.
"""

from collections.abc import Iterator, Mapping

_LATER_EDGES = range(2, 7)


def edge_probes(source: str, where: str) -> Iterator[tuple[str, str]]:
    """Names and formulas for the time from a signal's first edge to each later one."""
    for edge in _LATER_EDGES:
        yield _probe_name(edge), f"delay({source}, {source}, to_n={edge}{where})"


def probe_names() -> list[str]:
    return [_probe_name(edge) for edge in _LATER_EDGES]


def answered_edge(delay: float, values: Mapping[str, float]) -> tuple[int, float]:
    """The last edge before the output moves, and the delay from there instead of from the first.

    >>> answered_edge(10.5, {"time_to_edge2": 5, "time_to_edge3": 10, "time_to_edge4": 15})
    (3, 0.5)
    """
    times = {edge: values.get(_probe_name(edge), delay) for edge in _LATER_EDGES}
    edge = max((edge for edge, time in times.items() if time < delay), default=1)
    return edge, delay - times.get(edge, 0)


def _probe_name(edge: int) -> str:
    return f"time_to_edge{edge}"
