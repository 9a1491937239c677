"""Tell the circuit from what surrounds it: sources, loads, dummies and parasitics."""

from collections.abc import Collection

from sizer.draft.drawn_deck import DrawnDeck
from sizer.draft.signals import buffered_nodes
from sizer.spice.netlist.cards import mentions
from sizer.spice.netlist.device_values import MAIN
from sizer.topology.devices import PASSIVES, TRANSISTORS, Device
from sizer.topology.roles import is_tied_off, roles

SOURCE, LOAD, AROUND = "is a source", "looks like a load", "is part of the test bench"
IDLE = "is a dummy, a decoupler, a parasitic, an open or a short"
PASSING = "is a pass device, whose size is set by loads and dropouts that a bench seldom shows"
# Beyond these a device stands for an open or a short, or for a wire's capacitance.
_REAL_VALUES = {"resistor": (0.011, 0.9e9), "capacitor": (2e-15, 0.09), "inductor": (1e-12, 90.0)}


class Surroundings:
    def __init__(self, drawn: DrawnDeck, outputs: Collection[str]) -> None:
        self._drawn, self._outputs = drawn, set(outputs)
        self._with_transistors = {e.block for e in drawn.devices if e.kind in TRANSISTORS}
        self._top_is_bench = bool(self._with_transistors) and not drawn.at_top(*TRANSISTORS)
        self._buffered = self._outputs.intersection(buffered_nodes(drawn))
        self._buffers = _stimulus_buffers(drawn)
        self._passing = {fet for fet, role in roles(drawn).items() if role == "pass device"}
        altering = (card for card in drawn.commands if card.keyword.startswith("alter"))
        self._altered = {
            name
            for card in altering
            for word in mentions(card.text.partition("=")[0])
            for name in word.split(".")
        }
        self._kinds = {net: {_kind(*each) for each in on} for net, on in drawn.on_net.items()}
        self._terminations = {e.sizes.get(MAIN) for e in drawn.at_top("resistor") if self._loads(e)}
        self._stimuli = {
            source.live_net
            for source in drawn.at_top("voltage")
            if not source.is_steady and source.live_net not in drawn.rails
        }

    def why_not_sized(self, device: Device) -> str:
        """Empty for a device of the circuit itself."""
        drawn, is_at_top = self._drawn, device.instance.call is None
        if device.kind == "voltage" or (
            device.kind == "current" and (is_at_top or not device.is_steady)
        ):
            return SOURCE
        if device.name in self._altered or device in self._buffers:
            return AROUND
        ends = set(device.nets[:2] if device.kind in PASSIVES else device.nets[:3])
        if len(ends) == 1 or ends <= drawn.rails or device in drawn.parasitics:
            return IDLE
        if device.kind not in PASSIVES:
            return self._why_not_a_fet(device) if device.kind == "fet" else ""
        low, high = _REAL_VALUES[device.kind]
        if MAIN in device.sizes and not low < device.sizes[MAIN] < high:
            return IDLE
        if not (is_at_top or self._is_in_fixture(device)):
            return ""
        if self._loads(device):
            return LOAD
        return AROUND if self._top_is_bench or self._is_in_generator(device) else ""

    def _why_not_a_fet(self, fet: Device) -> str:
        # With its gate on any other net than its own rail, its junction is there to conduct.
        level = self._drawn.rail_levels.get(fet.nets[1])
        is_held_off = level is not None and (level > 0) == (fet.polarity < 0)
        if is_held_off and is_tied_off(fet):
            return IDLE
        # Beside cells, a transistor that never conducts, or drives nothing, stands for a load.
        is_beside = fet.instance.call is None and len(self._with_transistors) > 1
        never_conducts = is_held_off and fet.nets[3:4] == fet.nets[1:2]
        if is_beside and (never_conducts or self._drawn.rails.issuperset(fet.nets[:3:2])):
            return LOAD
        fed = (self._kinds[net] for net in fet.nets[:3:2] if net not in self._drawn.rails)
        is_loaded = any(kinds & {"resistor", "current"} for kinds in fed)
        return PASSING if fet in self._passing and is_loaded else ""

    def _is_in_fixture(self, device: Device) -> bool:
        """An ideal part of a network that the test bench puts beside the circuit."""
        call = device.instance.call
        is_beside = call is not None and call.instance.call is None and self._top_is_bench
        return is_beside and not device.model and device.block not in self._with_transistors

    def _loads(self, device: Device) -> bool:
        """A resistor from an output to ground, or an ideal capacitor that a stage must drive."""
        levels = [self._drawn.rail_levels.get(net) for net in device.nets[:2]]
        if levels.count(None) != 1:
            return self._outputs.issuperset(device.nets[:2]) and self._is_across_output(device)
        net = device.nets[levels.index(None)]
        if device.kind == "resistor":
            # Where ground is the upper rail, a stage's own resistor goes there.
            rails = self._drawn.rail_levels.values()
            is_pull_up = min(rails) < 0 >= max(rails) and bool(
                {"bipolar", "drawn"} & self._kinds[net]
            )
            return net in self._buffered or (
                net in self._outputs and 0 in levels and not is_pull_up
            )
        driving = {"drawn", *(("bipolar", "fet", "amplifier") if net in self._outputs else ())}
        return device.kind == "capacitor" and not device.model and bool(driving & self._kinds[net])

    def _is_across_output(self, device: Device) -> bool:
        """Between two like nets, as are the halves of a differential output."""
        one, other = (self._drawn.on_net[net] for net in device.nets[:2])
        return sorted((e.kind, at) for e, at in one if e.kind not in PASSIVES) == sorted(
            (e.kind, at) for e, at in other if e.kind not in PASSIVES
        ) and any(e.kind not in PASSIVES for e, _ in one)

    def _is_in_generator(self, device: Device) -> bool:
        """A resistor behind a stimulus, unless it forms a network with what follows."""
        beyond = set(device.nets[:2]) - self._stimuli
        if device.kind != "resistor" or len(beyond) != 1:
            return False
        others = [e for e, _ in self._drawn.on_net[beyond.pop()] if e is not device]
        if self._with_transistors:
            return not any(each.kind == "resistor" for each in others)
        is_coupled = all(
            e.kind == "capacitor" and self._drawn.rails.isdisjoint(e.nets) for e in others
        )
        is_matched = device.sizes.get(MAIN) in self._terminations
        return is_coupled or (is_matched and bool(self._drawn.at_top("inductor")))


def _kind(device: Device, terminal: int) -> str:
    if device.kind == "fet" and device.keys("width"):
        return "drawn"
    is_driving = device.is_library_part or (device.element.kind in "eb" and terminal < 2)
    return "amplifier" if is_driving else device.kind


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
