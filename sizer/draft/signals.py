"""Which nodes of a deck are its outputs, and which source is a loop's probe."""

import re
from collections.abc import Iterator, Sequence

from sizer.draft.hierarchy import Element, Hierarchy
from sizer.draft.surroundings import OUTPUT
from sizer.draft.symmetry import negatives_of
from sizer.spice.netlist.device_values import MAIN

_SHOWING = ("plot", "wrdata", "write", "hardcopy", "gnuplot", ".plot", ".print", ".probe")
_NODE = re.compile(r"[\w/.+<>\[\]-]+")
_VOLTAGE = re.compile(r"\bv(?:db|m|mag|p)?\(\s*\"?([^(),\s\"]+)|(?<![\w.@])([a-z_/]\w*)\b(?![(\[])")
_PROBE = re.compile(r"probe|loop|stb|tian|inj|test|break")


def output_of(hierarchy: Hierarchy) -> str | None:
    """A node, or `a,b` for a differential output."""
    sources = hierarchy.at_top("voltage")
    driven = {source.live_net for source in sources if not _is_floating_zero(hierarchy, source)}
    nodes = dict.fromkeys(net for each in hierarchy.by_block[hierarchy.top] for net in each.nets)
    free = [n for n in nodes if n not in driven | hierarchy.rails and _NODE.fullmatch(n)]
    shown = [node for node in _shown(hierarchy) if node in free]
    named = sorted(filter(OUTPUT.fullmatch, free), key=len)
    # Signals are mostly plotted in the order in which they flow.
    likeliest = [*(node for node in shown if node in named), *named, *reversed(shown)]
    likeliest += _only_port(hierarchy, free)
    for node in likeliest[:1]:
        for positive in free:
            for negative in filter(free.__contains__, negatives_of(positive)):
                if node in (positive, negative):
                    return f"{positive},{negative}"
        return node
    return None


def loop_probe(hierarchy: Hierarchy) -> str | None:
    """A source of 0 V in a wire, which injects a signal or is named for it."""
    for element in hierarchy.elements:
        device, path = element.device, element.instance.path
        is_meant = device.has_ac or _PROBE.search(f"{device.name} {device.block.name}")
        if device.kind == "voltage" and is_meant and _is_floating_zero(hierarchy, element):
            return path + device.name
    return None


def _only_port(hierarchy: Hierarchy, free: Sequence[str]) -> list[str]:
    """The pin of a cell that no source feeds, if there is just one."""
    pins = {net for cell in hierarchy.at_top("cell") for net in cell.nets}
    fed = {net for source in hierarchy.at_top("voltage", "current") for net in source.nets}
    ports = [net for net in free if net in pins - fed]
    return ports if len(ports) == 1 else []


def _is_floating_zero(hierarchy: Hierarchy, source: Element) -> bool:
    """Neither end is held by another source, as it is where a stimulus sits on a bias."""
    held = hierarchy.rails.union(
        *(other.nets for other in hierarchy.at_top("voltage") if other.sizes.get(MAIN))
    )
    return not (source.sizes.get(MAIN) or source.device.waveform or held & set(source.nets))


def _shown(hierarchy: Hierarchy) -> Iterator[str]:
    for card in (*hierarchy.commands, *(c for c in hierarchy.top.body if c.text[0] == ".")):
        if card.keyword in _SHOWING:
            yield from map("".join, _VOLTAGE.findall(card.text.lower().partition(" ")[2]))
