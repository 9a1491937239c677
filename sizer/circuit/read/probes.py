"""Find in a test bench all that its part of the spec asks to be measured."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple

from sizer.circuit.measurements.loop.injection import find_loop, injector
from sizer.circuit.measurements.operating_point.transistors import counted
from sizer.circuit.measurements.waveforms.lookup import Lookup
from sizer.circuit.measurements.waveforms.script import ProbeError
from sizer.circuit.measurements.waveforms.table import compile_table
from sizer.circuit.model.bench import RESPONSE_MEASUREMENTS
from sizer.circuit.model.probes import Probes
from sizer.circuit.model.spec_queries import set_names
from sizer.circuit.read.deck_forms import open_hierarchy
from sizer.spec import SATURATION_MARGIN, Spec, SpecError, Testbench
from sizer.spec.errors import Problem
from sizer.spice.netlist.cards import Card


class Probed(NamedTuple):
    probes: Probes
    builtins: tuple[str, ...]  # the built-in measurements that the deck offers
    cards: list[Card]  # to add to the circuit
    output: str | None  # these three by ngspice's names
    input: str | None
    supplies: tuple[str, ...]


def read_probes(
    spec: Spec,
    testbench: Testbench,
    cards: Sequence[Card],
    commands: Sequence[Card],
    renamed: Mapping[str, str],
) -> Probed:
    """`renamed` has the name in `cards` of each element that is written with another."""
    lookup, problems = Lookup(open_hierarchy(spec, cards, commands), renamed), list[Problem]()
    place = ("testbench", spec.testbench.index(testbench))

    @contextmanager
    def checking(*key: str) -> Iterator[None]:
        try:
            yield
        except ProbeError as error:
            problems.append(Problem((*place, *key), str(error)))

    probes, added, unfit = compile_table(spec, testbench, cards, commands, lookup)
    problems += [Problem((*place, "measure", name), message) for name, message in unfit]
    for name, source in testbench.loop.items():
        with checking("loop"):
            probes = replace(probes, loops=(*probes.loops, find_loop(lookup, name, source)))
    with checking("instance"):
        transistors = lookup.devices(testbench.instance)
        saturated = counted(transistors, testbench.saturation_exclude, "testbench")
        probes = replace(probes, transistors=transistors, saturated=saturated)
    if problems:
        raise SpecError.listing(problems, spec.source)
    output, stimulus = (
        nodes and ",".join(_net(lookup, node) for node in nodes.split(","))
        for nodes in (testbench.output, testbench.input)
    )
    return Probed(
        probes,
        _builtins(spec, testbench, probes, lookup),
        [*added, *lookup.added_cards, *map(injector, probes.loops)],
        output,
        stimulus,
        tuple(_source(lookup, name) for name in testbench.supply),
    )


def _net(lookup: Lookup, node: str) -> str:
    """What is no node may be a vector of the deck's. A later check refuses all else."""
    with suppress(ProbeError):
        return lookup.node(node)
    return node


def _source(lookup: Lookup, name: str) -> str:
    with suppress(ProbeError):
        return lookup.element(name).spice_name
    return name


def _builtins(spec: Spec, testbench: Testbench, probes: Probes, lookup: Lookup) -> tuple[str, ...]:
    names = list(RESPONSE_MEASUREMENTS) if testbench.output else []
    if testbench.supply:
        names.append("power")
    # No key asks for these two, so they give way to any other use of their names.
    offered = {"area": probes.transistors, SATURATION_MARGIN: probes.saturated}
    taken = {*set_names(spec), *spec.measurements, *lookup.top.block.parameters}
    names += [name for name, devices in offered.items() if devices and name not in taken]
    return tuple(name for name in names if name not in testbench.measure)
