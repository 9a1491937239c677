"""Tell a FET's source from its drain by the wiring. Netlists name them either way round."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from scipy.cluster.hierarchy import DisjointSet

from sizer.topology.devices import Device


def reversed_fets(
    devices: Sequence[Device], joined: DisjointSet, rail_levels: Mapping[str, float]
) -> Iterator[Device]:
    """The FETs whose drain, as written, lies towards the rail that feeds their kind."""
    top = max(rail_levels.values())
    rails = {joined[net] for net in rail_levels}
    low = {net for net in rails if rail_levels[net] <= 0 and rail_levels[net] < top}
    fets = [device for device in devices if device.kind == "fet"]
    wells = {joined[net] for fet in fets if fet.polarity < 0 for net in fet.nets[3:4]}
    high = {net for net in rails - low if rail_levels[net] == top or net in wells}
    conductors = [each for each in devices if each.kind in ("resistor", "inductor", "current")]
    for polarity, home, far in ((1, low, high), (-1, high, low), (0, set(), set[str]())):
        own = [fet for fet in fets if fet.polarity == polarity]
        links = [(joined[each.nets[0]], joined[each.nets[2]]) for each in own]
        links += [(joined[each.nets[0]], joined[each.nets[1]]) for each in conductors]
        ways = _ways_home(links, home, rails)
        for fet in own:
            drain, _, source, *bulk = (joined[net] for net in fet.nets)
            if source in rails:
                is_reversed = source in far and drain not in far
            else:
                # A switch may give a drain a short way home too, so it must be the only one.
                is_reversed = drain in home or bulk[:1] == [drain] or ways[source] == {drain}
            if is_reversed:
                yield fet


def _ways_home(
    links: Sequence[tuple[str, str]], home: set[str], rails: set[str]
) -> dict[str, set[str]]:
    """For each net, its neighbours that are fewer links from `home`, by way of no other rail."""
    neighbours = defaultdict(set)
    for one, other in links:
        neighbours[one].add(other)
        neighbours[other].add(one)
    ways: dict[str, set[str]] = defaultdict(set)
    reached, frontier = set(rails), home
    while frontier:
        steps = [(net, onward) for net in frontier for onward in neighbours[net] - reached]
        for net, onward in steps:
            ways[onward].add(net)
        frontier = {onward for _, onward in steps}
        reached |= frontier
    return ways
