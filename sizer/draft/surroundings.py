"""Tell the circuit from what surrounds it: sources, loads, dummies and power switches."""

import re

from sizer.draft.drawn_deck import DrawnDeck
from sizer.spice.hierarchy.model import Instance
from sizer.spice.netlist.cards import mentions
from sizer.spice.netlist.device_values import MAIN
from sizer.topology.devices import PASSIVES, TRANSISTORS, Device
from sizer.topology.roles import is_tied_off

OUTPUT = re.compile(r"/?(\w*_)?(v?_?out(put)?\w?|[do]?out\d*|vo|vreg|vref|vbg|op?out)[+-]?")
SOURCE, LOAD, AROUND = "is a source", "looks like a load", "is part of the test bench"
SWITCH, IDLE = "only switches the circuit on and off", "is a dummy, a decoupler, an open or a short"
TIED_OFF = "is tied off, as a dummy is"
_LOAD_NAME = re.compile(r"x?[rcl]_?(l|ld|load\w*|out|term)\d*")
_SOURCE_NAME = re.compile(r"r_?(s|src|source|sig|gen|g)\d*")
_FIXTURE_CELL = re.compile(r"(^|_)(tb|load|probe|stim\w*|balun|ideal|esd|pad)(_|\d|$)|loopgain")
_ENABLE = re.compile(r"(^|[_/])n?(en|ena|enable|pd|pwd|pwrdn|pwdn|sleep|shdn)_?[bn]?(_|\d|$)")
# Beyond these a device stands for an open or a short, or for a wire's capacitance.
_REAL_VALUES = {"resistor": (0.011, 0.9e9), "capacitor": (2e-15, 0.09), "inductor": (1e-12, 90.0)}


class Surroundings:
    def __init__(self, drawn: DrawnDeck) -> None:
        self._drawn = drawn
        kinds = [(e.kind, e.instance.call is not None) for e in drawn.devices]
        self._is_active = any(kind in (*TRANSISTORS, "part") for kind, _ in kinds)
        in_cells = any(kind in TRANSISTORS and is_inside for kind, is_inside in kinds)
        self._top_is_bench = in_cells and not drawn.at_top(*TRANSISTORS)
        self._buffers = _stimulus_buffers(drawn)
        altering = (card for card in drawn.commands if card.keyword.startswith("alter"))
        self.altered = {
            name
            for card in altering
            for word in mentions(card.text.partition("=")[0])
            for name in word.split(".")
        }

    def why_not_sized(self, device: Device) -> str:
        """Empty for a device of the circuit itself."""
        is_at_top = device.instance.call is None
        if device.kind == "voltage" or (device.kind == "current" and self._is_stimulus(device)):
            return SOURCE
        if device.name in self.altered or _is_in_fixture(device.instance):
            return AROUND
        if device in self._buffers:
            return AROUND
        ends = set(device.nets[:2] if device.kind in PASSIVES else device.nets[:3])
        if len(ends) == 1 or ends <= self._drawn.rails or "decoup" in device.name:
            return IDLE
        if device.kind == "fet" and is_tied_off(device):
            return TIED_OFF
        if device.kind == "fet" and self._is_enable(device):
            return SWITCH
        if device.kind not in PASSIVES:
            return ""
        low, high = _REAL_VALUES[device.kind]
        if MAIN in device.sizes and not low < device.sizes[MAIN] < high:
            return IDLE
        if is_at_top and self._is_load(device):
            return LOAD
        return AROUND if is_at_top and (self._top_is_bench or self._is_in_source(device)) else ""

    def _is_stimulus(self, device: Device) -> bool:
        return not device.instance.call or bool(device.waveform or device.has_ac)

    def _is_enable(self, device: Device) -> bool:
        """A pin named `en` may also be a comparator's clock."""
        driving = [e for e, _ in self._drawn.on_net[device.nets[1]] if e.waveform]
        is_clock = any(d.waveform == "pulse" or len(d.card.text.split()) > 20 for d in driving)
        return bool(_ENABLE.search(device.nodes[1])) and not is_clock

    def _is_load(self, device: Device) -> bool:
        drawn = self._drawn
        nets = set(device.nets[:2])
        free = nets - drawn.rails
        is_grounded = len(free) == 1 and not any(
            nets & set(supply.nets) - {"0"} for supply in drawn.supplies
        )
        others = [e for net in free for e, _ in drawn.on_net[net] if e is not device]
        if _LOAD_NAME.fullmatch(device.name):
            # From a drain to the supply, `rl` is the stage's own resistor.
            return is_grounded or device.kind == "capacitor" or all(map(OUTPUT.fullmatch, nets))
        if not (is_grounded and self._is_active):
            return False
        if device.kind == "capacitor":
            is_integrated = any(each.keys("width") for each in others)
            return not device.model and (is_integrated or any(map(OUTPUT.fullmatch, free)))
        is_coupled = all(each.kind == "capacitor" for each in others)
        is_driven = any(each.kind == "part" for each in others)
        return (is_coupled or is_driven) and any(map(OUTPUT.fullmatch, free))

    def _is_in_source(self, device: Device) -> bool:
        """The resistance of a generator."""
        beside = (
            e for net in set(device.nets) - self._drawn.rails for e, _ in self._drawn.on_net[net]
        )
        is_driven = any(d.kind == "voltage" and (d.waveform or d.has_ac) for d in beside)
        is_named = _SOURCE_NAME.fullmatch(device.name) or device.sizes.get(MAIN) == 50
        return is_driven and bool(is_named)


def _stimulus_buffers(drawn: DrawnDeck) -> set[Device]:
    """Inverters at the top level that only shape a source's edges for a larger circuit in cells."""
    at_top = set(drawn.at_top("fet"))
    if 2 * len(at_top) >= sum(each.kind == "fet" for each in drawn.devices):
        return set()
    buffers: set[Device] = set()
    driven = [e.live_net for e in drawn.at_top("voltage") if e.waveform == "pulse"]
    for net in driven:
        gates = (each for each, terminal in drawn.on_net[net] if terminal == 1)
        stage = [each for each in gates if each in at_top and each not in buffers]
        ends = {end for each in stage for end in (each.nets[0], each.nets[2])} - drawn.rails
        if len(ends) == 1 and len({each.model for each in stage}) == 2:
            buffers.update(stage)
            driven += ends
    return buffers


def _is_in_fixture(instance: Instance) -> bool:
    if instance.call is None:
        return False
    is_outermost = instance.call.instance.call is None
    is_named = is_outermost and _FIXTURE_CELL.search(instance.block.name) is not None
    return is_named or _is_in_fixture(instance.call.instance)
