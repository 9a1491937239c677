"""What each MOS transistor is for, as far as the wiring tells."""

import re
from typing import Literal

from sizer.topology.circuit import Topology
from sizer.topology.devices import Device
from sizer.topology.matching import inverting, mirrors, pairs
from sizer.topology.wiring import DRAIN, GATE, Wiring

Role = Literal[
    "dummy",
    "capacitor",
    "switch",  # or a resistor: its gate is on a rail, or on a clock
    "logic",
    "pair",
    "cross-coupled",
    "mirror",
    "diode",
    "cascode",
    "follower",
    "common source",
]
_CONDUCTS_WHEN_TIED = re.compile(r"[nz]vt|nat|dep")  # native and depletion transistors


def roles(topology: Topology) -> dict[Device, Role]:
    wiring = Wiring(topology)
    fets = wiring.of_kind("fet")
    clocks = {
        source.live_net for source in topology.at_top("voltage") if source.waveform == "pulse"
    }
    in_groups: dict[Device, Role] = dict.fromkeys(inverting(wiring), "logic")
    for match in mirrors(wiring):
        in_groups |= dict.fromkeys(match.devices, "mirror")
    for match in pairs(wiring):
        in_groups |= dict.fromkeys(
            match.devices, "pair" if match.kind == "pair" else "cross-coupled"
        )
    drains = {(fet.polarity, wiring.nodes[fet][DRAIN]) for fet in fets}

    def role(fet: Device) -> Role:
        drain, gate, source = wiring.nodes[fet]
        if is_tied_off(fet) or drain == gate == source:
            return "dummy"
        if drain == source:
            return "capacitor"
        if fet in in_groups:
            return in_groups[fet]
        if drain == gate:
            return "diode"
        if gate in wiring.rails or fet.nets[GATE] in clocks:
            return "switch"
        if source in wiring.rails:
            return "common source"
        if drain in wiring.rails:
            return "follower"
        return "cascode" if (fet.polarity, source) in drains else "common source"

    return {fet: role(fet) for fet in fets}


def is_tied_off(fet: Device) -> bool:
    """With its gate on its bulk, and the channel shorted or ending there too."""
    if len(fet.nets) < 4 or _CONDUCTS_WHEN_TIED.search(fet.model):
        return False
    drain, gate, source, bulk = fet.nets[:4]
    return gate == bulk and (gate in (drain, source) or drain == source)
