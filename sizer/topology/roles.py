"""What each MOS transistor is for, from how it is wired and how it is biased. No name counts."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from statistics import median
from typing import Literal, NamedTuple

from scipy.cluster.hierarchy import DisjointSet

from sizer.spice.hierarchy.model import GROUND
from sizer.spice.hierarchy.operating_point import OperatingPoint
from sizer.spice.netlist.device_values import MAIN
from sizer.topology.circuit import Topology
from sizer.topology.devices import Device

Role = Literal[
    "pair",
    "mirror",
    "current source",  # on a gate that it shares with others, and that no diode sets
    "cascode",
    "common source",
    "follower",
    "diode",
    "cross-coupled",
    "pass device",  # a regulator's
    "resistor",
    "capacitor",
    "switch",
    "logic",
    "clocked",  # a pair whose tail is a switch, so that it has no bias
    "off",
    "dummy",
]
BIASED = ("pair", "mirror", "current source", "cascode", "common source", "follower")
_CONDUCTS_WHEN_TIED = re.compile(r"[nz]vt|nat|dep")  # native and depletion transistors
_LEAKAGE = 1e-11  # A
_IDLE_SHARE = 1e-3  # of the usual bias current
_DEEP_TRIODE = 0.25  # Vds as a share of Vdsat
_SURE_VDS = 1e-3  # V; below it, the operating point does not tell the source from the drain


def roles(
    topology: Topology, points: Mapping[Device, OperatingPoint] | None = None, *, works: bool = True
) -> dict[Device, Role]:
    """The role of each MOS transistor.

    Args:
        points: the operating points. They tell each source from its drain.
        works: whether they are those of a working circuit. Then a transistor that carries no
            current, or that lies deep in the triode region, is taken to be meant to.
    """
    points = points or {}
    circuit = _Circuit(topology, points)
    found = {fet.device: circuit.role(fet) for fet in circuit.fets}
    if not works:
        return found
    currents = [p.id for d, p in points.items() if found.get(d) in BIASED and p.id]
    idle = max(_LEAKAGE, _IDLE_SHARE * median([i for i in currents if i > _LEAKAGE] or [0]))
    for fet in circuit.fets:
        role, point = found[fet.device], points.get(fet.device)
        if point is None or point.id is None or point.vds is None or point.vdsat is None:
            continue
        is_resistive = point.vds < _DEEP_TRIODE * point.vdsat
        if role in BIASED and point.id < idle:
            found[fet.device] = "off"
        elif role in BIASED and is_resistive and role != "pair" and not circuit.is_tail(fet):
            found[fet.device] = "resistor"
        elif role == "switch" and point.id > idle and point.vds > point.vdsat:
            # A rail may bias a cascode, and a pulse may be an amplifier's input.
            found[fet.device] = circuit.amplifying_role(fet) if circuit.may_amplify(fet) else role
    return found


def is_tied_off(fet: Device) -> bool:
    """With its gate on its bulk, and the channel shorted or ending there too."""
    if len(fet.nets) < 4 or _CONDUCTS_WHEN_TIED.search(fet.model):
        return False
    drain, gate, source, bulk = fet.nets[:4]
    return gate == bulk and (gate in (drain, source) or drain == source)


class _Fet(NamedTuple):
    """A transistor between the nets that act as its terminals."""

    device: Device
    drain: str
    gate: str
    source: str

    @property
    def polarity(self) -> int:
        return self.device.polarity


class _Circuit:
    """The transistors as they are wired at DC, where an ammeter or an inductor is a wire."""

    def __init__(self, topology: Topology, points: Mapping[Device, OperatingPoint]) -> None:
        devices = [device for device in topology.devices if device.kind != "cell"]
        joined = DisjointSet([GROUND, *(net for device in devices for net in device.nets)])
        for device in devices:
            is_feed = device.kind == "inductor" and not _loads(device, topology)
            if is_feed or topology.is_ammeter(device):
                joined.merge(*device.nets[:2])
        self._nets = {device: [joined[net] for net in device.nets] for device in devices}
        fets = self._of_kind("fet")
        self._levels, self._pulsed = self._driven_nets(joined[GROUND])
        fed = {net for fet in fets for end, net in enumerate(self._nets[fet]) if end != 1}
        fed |= {net for source in self._of_kind("current") for net in self._nets[source]}
        self._rails = {joined[GROUND]} | (fed & self._levels.keys())
        self._resistors: dict[str, set[str]] = defaultdict(set)
        for resistor in self._of_kind("resistor", "inductor"):
            a, b = self._nets[resistor][:2]
            self._resistors[a].add(b)
            self._resistors[b].add(a)
        self._steps: dict[str, dict[str, int]] = {}
        self.fets = [self._oriented(fet, points.get(fet)) for fet in fets]
        self._channels = [f for f in self.fets if f.drain != f.source and not _is_dummy(f)]
        self._on_drain, self._on_gate, self._on_source = (
            _by_net(self._channels, terminal) for terminal in ("drain", "gate", "source")
        )

    def role(self, fet: _Fet) -> Role:
        """As far as the wiring tells."""
        if _is_dummy(fet):
            return "dummy"
        if fet.drain == fet.source:
            return "capacitor"
        if fet in self._pairs:
            return self._pairs[fet]
        if fet in self._logic:
            return "logic"
        if fet in self._switches:
            return "switch"
        if self._is_under_its_own_cascode(fet):
            return "resistor"
        if fet in self._mirrors:
            return self._mirrors[fet]
        if self._through_switches[fet.drain] == self._through_switches[fet.gate]:
            return "diode"
        if any(self._are_crossed(fet, other) for other in self._on_gate[fet.drain]):
            return "cross-coupled"
        return "pass device" if self._regulates(fet) else self.amplifying_role(fet)

    def amplifying_role(self, fet: _Fet) -> Role:
        if fet.source in self._rails:
            return "common source"
        if fet.drain in self._rails:
            return "follower"
        is_stacked = any(other.polarity == fet.polarity for other in self._on_drain[fet.source])
        return "cascode" if is_stacked else "common source"

    def may_amplify(self, fet: _Fet) -> bool:
        """Whether a saturated switch is none. With its gate and source on rails, it is a load."""
        return fet.gate in self._levels and not {fet.gate, fet.source} <= self._rails

    def is_tail(self, fet: _Fet) -> bool:
        return any(self._pairs.get(other) == "pair" for other in self._on_source[fet.drain])

    def _of_kind(self, *kinds: str) -> list[Device]:
        return [device for device in self._nets if device.kind in kinds]

    def _driven_nets(self, ground: str) -> tuple[dict[str, float | None], set[str]]:
        """The nets that voltage sources hold, with their levels if known; and those that step."""
        levels: dict[str, float | None] = {ground: 0.0}
        pulsed: set[str] = set()
        sources = self._of_kind("voltage")
        for known in (reached := [ground]):
            for source in sources:
                plus, minus = self._nets[source][:2]
                net, sign = (plus, 1) if known == minus else (minus, -1)
                if known in (plus, minus) and net not in levels:
                    base, value = levels[known], source.sizes.get(MAIN)
                    levels[net] = None if base is None or value is None else base + sign * value
                    if source.waveform in ("pulse", "pwl"):
                        pulsed.add(net)
                    reached.append(net)
        return levels, pulsed

    def _oriented(self, device: Device, point: OperatingPoint | None) -> _Fet:
        """A netlist may name the source first."""
        drain, gate, source = self._nets[device][:3]
        if point and point.vds and point.vds > _SURE_VDS:
            is_reversed = point.is_reversed
        else:
            own_rail = self._nets[device][3:4]
            steps = self._steps_from(*own_rail) if own_rail else {}
            steps = steps | dict.fromkeys(self._rails - {*own_rail}, len(self._nets))
            is_reversed = steps.get(drain, 1) < steps.get(source, 1) and gate != drain
            is_reversed |= gate == source and not is_tied_off(device) and source not in self._rails
        return (
            _Fet(device, source, gate, drain) if is_reversed else _Fet(device, drain, gate, source)
        )

    def _steps_from(self, bulk: str) -> dict[str, int]:
        """How many channels and resistors lie between a bulk's net and each other net."""
        if bulk not in self._steps:
            steps = self._steps[bulk] = {bulk: 0}
            for net in (reached := [bulk]):
                if net == bulk or net not in self._rails:
                    for other in self._neighbours[net] - steps.keys():
                        steps[other] = steps[net] + 1
                        reached.append(other)
        return self._steps[bulk]

    @cached_property
    def _neighbours(self) -> dict[str, set[str]]:
        found = defaultdict(set, {net: set(others) for net, others in self._resistors.items()})
        for drain, _, source, *_ in map(self._nets.__getitem__, self._of_kind("fet")):
            found[drain].add(source)
            found[source].add(drain)
        return found

    @cached_property
    def _stage_of(self) -> dict[_Fet, str]:
        """The same for all transistors whose channels meet away from the rails."""
        joined = DisjointSet(net for nets in self._nets.values() for net in nets)
        for fet in self._channels:
            if self._rails.isdisjoint((fet.drain, fet.source)):
                joined.merge(fet.drain, fet.source)
        return {f: joined[f.source if f.drain in self._rails else f.drain] for f in self._channels}

    @cached_property
    def _logic(self) -> set[_Fet]:
        """An NMOS and a PMOS of one stage on one gate, which is no diode's and no rail."""
        found = set()
        for gate, fets in list(self._on_gate.items()):
            if gate not in self._rails and all(fet.drain != gate for fet in fets):
                stages = {(self._stage_of[fet], fet.polarity) for fet in fets}
                found |= {fet for fet in fets if (self._stage_of[fet], -fet.polarity) in stages}
        return found

    @cached_property
    def _switches(self) -> set[_Fet]:
        """Those whose gate is at the level of a rail, or on a clock, or on a logic gate."""
        supplies = {self._levels[rail] for rail in self._rails} - {None}
        digital = self._rails | self._pulsed
        digital |= {net for net, level in self._levels.items() if level in supplies}
        digital |= {
            net
            for net, fets in self._on_drain.items()
            if len({fet.polarity for fet in fets if fet in self._logic}) == 2
            and all(fet in self._logic and not self._partners(fet) for fet in fets)
        }
        return {fet for fet in self._channels if fet.gate in digital}

    @cached_property
    def _through_switches(self) -> DisjointSet:
        """The nets, with those joined between which there is only a switch or a gate's resistor."""
        joined = DisjointSet(net for nets in self._nets.values() for net in nets)
        for fet in self._switches - self._pairs.keys():
            is_gate = not self._has_channel(fet.drain) or not self._has_channel(fet.source)
            if is_gate and self._rails.isdisjoint((fet.drain, fet.source)):
                joined.merge(fet.drain, fet.source)
        for net, others in self._resistors.items():
            if len(others) == 1 and not self._has_channel(net) and net not in self._levels:
                joined.merge(net, *others)
        return joined

    def _has_channel(self, net: str) -> bool:
        return any(f not in self._switches for f in (*self._on_drain[net], *self._on_source[net]))

    def _partners(self, fet: _Fet) -> list[_Fet]:
        """Those like it that share its tail, directly or through resistors, and nothing else."""
        if fet.source in self._rails or fet.gate == fet.drain:
            return []
        near = {fet.source} | self._resistors.get(fet.source, set()) - self._rails
        near |= {far for net in near for far in self._resistors.get(net, ())} - self._rails
        return [
            other
            for net in near
            for other in self._on_source[net]
            if other.device.model == fet.device.model
            and other.gate != fet.gate
            and (other.drain != fet.drain or fet.drain in self._rails)
            and not self._are_crossed(fet, other)
        ]

    @cached_property
    def _pairs(self) -> dict[_Fet, Role]:
        found: dict[_Fet, Role] = {}
        fed = {net for source in self._of_kind("current", "bipolar") for net in self._nets[source]}
        for fet in self._channels:
            if not (partners := self._partners(fet)):
                continue
            sources = {each.source for each in (fet, *partners)}
            tail = sources.union(*(self._resistors.get(net, ()) for net in sources))
            below = [each for net in tail - self._rails for each in self._on_drain[net]]
            below = [each for each in below if each.polarity == fet.polarity]
            if tail & (fed | self._rails) or any(map(self._is_biased, below)):
                found |= dict.fromkeys((fet, *partners), "pair")
            elif below and fet not in self._logic and fet not in self._switches:
                found[fet] = "clocked"
        return found

    def _is_biased(self, fet: _Fet) -> bool:
        """Whether it is no switch, or a switch in series with one that is not."""
        stack = [fet, *(() if fet.source in self._rails else self._on_drain[fet.source])]
        return any(each not in self._switches and each not in self._logic for each in stack)

    @cached_property
    def _mirrors(self) -> dict[_Fet, Role]:
        families = defaultdict(list)
        for fet in self._channels:
            is_free = not (fet in self._pairs or fet in self._logic or fet in self._switches)
            if is_free and not self._is_under_its_own_cascode(fet):
                gate = self._through_switches[fet.gate]
                families[fet.polarity, gate, self._foot(fet)].append(fet)
        found: dict[_Fet, Role] = {}
        for (_, gate, _), fets in families.items():
            if len({fet.drain for fet in fets}) > 1:
                is_set = fets[0].gate in self._levels or any(self._sets(f, gate) for f in fets)
                found |= dict.fromkeys(fets, "mirror" if is_set else "current source")
        return found

    def _sets(self, fet: _Fet, gate: str) -> bool:
        """Whether its drain is that gate, or reaches it through cascodes or a resistor."""
        reached = {fet.drain}
        for _ in range(2):
            above = (other for net in reached - self._rails for other in self._on_source[net])
            reached |= {other.drain for other in above if other.polarity == fet.polarity}
        reached |= {far for net in reached - self._rails for far in self._resistors.get(net, ())}
        return gate in {self._through_switches[net] for net in reached}

    def _foot(self, fet: _Fet) -> str:
        """The rail that its source reaches through resistors or switches, or else the source."""
        for net in (reached := [fet.source]):
            if net in self._rails:
                return net
            below = self._on_drain[net]
            if any(f not in self._switches and f.gate != fet.gate for f in below):
                break  # it is a cascode, and a switch here only powers it down
            ends = {*self._resistors.get(net, ()), *(each.source for each in below)}
            reached += sorted(ends.difference(reached))
        return fet.source

    def _is_under_its_own_cascode(self, fet: _Fet) -> bool:
        """Two in series on one gate act as one long transistor, and the lower is in triode."""
        above = () if fet.drain in self._rails else self._on_source[fet.drain]
        above = [other for other in above if other not in self._switches]
        return {(other.gate, other.device.model) for other in above} == {
            (fet.gate, fet.device.model)
        }

    def _regulates(self, fet: _Fet) -> bool:
        """Whether it alone feeds a net from a rail, and a pair senses that net."""
        others = (*self._on_drain[fet.drain], *self._on_source[fet.drain])
        if fet.source not in self._rails or fet.gate in self._levels:
            return False
        if any(other.gate != fet.gate and other not in self._switches for other in others):
            return False
        for net in (sensed := [fet.drain]):
            sensed += sorted(self._resistors.get(net, set()) - self._rails - set(sensed))
        return any(other in self._pairs for net in sensed for other in self._on_gate[net])

    @staticmethod
    def _are_crossed(a: _Fet, b: _Fet) -> bool:
        return a.polarity == b.polarity and (a.gate, b.gate) == (b.drain, a.drain) and a != b


def _is_dummy(fet: _Fet) -> bool:
    is_shorted = fet.drain == fet.gate == fet.source
    return is_shorted or (is_tied_off(fet.device) and fet.gate != fet.drain)


def _loads(inductor: Device, topology: Topology) -> bool:
    """Whether an inductor is a transistor's load or degeneration, not a feed or a loop's break."""
    sources = {net for source in topology.at_top("voltage") for net in source.nets}
    return not {GROUND, *sources}.isdisjoint(inductor.nets)


def _by_net(fets: Iterable[_Fet], terminal: str) -> Mapping[str, Collection[_Fet]]:
    found = defaultdict(list)
    for fet in fets:
        found[getattr(fet, terminal)].append(fet)
    return found
