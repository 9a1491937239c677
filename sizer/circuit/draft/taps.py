"""What sizer can measure in a deck that does not measure it itself."""

import re
from collections.abc import Collection, Iterator

from sizer.circuit.draft.hierarchy import Hierarchy
from sizer.circuit.draft.surroundings import OUTPUT
from sizer.circuit.evaluate.output_probes import has_ac_analysis

_SHOWING = ("plot", "wrdata", "write", "print", "hardcopy", "gnuplot", ".plot", ".print", ".probe")
_NODE = re.compile(r"[\w/.+<>\[\]-]+")
_VOLTAGE = re.compile(
    r"\bv(?:db|m|mag|p)?\(\s*\"?([^(),\s\"]+)|(?<![\w(.])([\w/]+)\b(?!\()|\((\w+)\)"
)


def guessed_taps(hierarchy: Hierarchy, covered: Collection[str]) -> dict[str, object]:
    """`covered` are the families of quantities that the decks measure already."""
    taps: dict[str, object] = {}
    outputs = output_nodes(hierarchy)
    stimuli = [source for source in hierarchy.at_top("voltage", "current") if source.device.has_ac]
    has_signal = any(source not in hierarchy.supplies for source in stimuli)
    is_open = "gain" not in covered and "speed" not in covered
    if outputs and has_signal and is_open and has_ac_analysis(hierarchy.forms.bench):
        taps["output"] = outputs[0]
    if hierarchy.supplies and "cost" not in covered:
        taps["supply"] = [supply.device.name for supply in hierarchy.supplies]
    return taps


def output_nodes(hierarchy: Hierarchy) -> list[str]:
    """The likeliest first: shown and named like an output, then shown, then only so named."""
    sources = hierarchy.at_top("voltage")
    driven = {source.live_net for source in sources if not hierarchy.is_short(source)}
    nodes = dict.fromkeys(net for each in hierarchy.by_block[hierarchy.top] for net in each.nets)
    free = [n for n in nodes if n not in driven | hierarchy.rails and _NODE.fullmatch(n)]
    shown = [node for node in dict.fromkeys(_shown(hierarchy)) if node in free]
    named = sorted(filter(OUTPUT.fullmatch, free), key=len)
    return list(dict.fromkeys([*(node for node in shown if node in named), *shown, *named]))


def _shown(hierarchy: Hierarchy) -> Iterator[str]:
    for card in (*hierarchy.commands, *(c for c in hierarchy.top.body if c.text[0] == ".")):
        if card.keyword in _SHOWING:
            for groups in _VOLTAGE.findall(card.text.lower().partition(" ")[2]):
                if not groups[1].isdigit():
                    yield "".join(groups)
