"""Find in a test bench all that its part of the spec asks to be measured."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from sizer.circuit.measurements.amplifier.operating_point import counted
from sizer.circuit.measurements.loop.injection import find_loop, injector
from sizer.circuit.measurements.waveforms.hierarchy import Hierarchy
from sizer.circuit.measurements.waveforms.script import ProbeError
from sizer.circuit.measurements.waveforms.table import compile_table
from sizer.circuit.model.bench import RESPONSE_MEASUREMENTS
from sizer.circuit.model.probes import Probes
from sizer.circuit.model.spec_queries import set_names
from sizer.circuit.read.process_models import as_written
from sizer.spec import SATURATION_MARGIN, Spec, SpecError, Testbench
from sizer.spec.errors import Problem
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.expansion import limit_expansion


def read_probes(
    spec: Spec,
    testbench: Testbench,
    cards: Sequence[Card],
    commands: Sequence[Card],
    renamed: set[str],
) -> tuple[Probes, tuple[str, ...], list[Card]]:
    """The probes, the built-in measurements that the deck offers, and cards to add to it.

    `renamed` are the transistors that a technology has wrapped.
    """
    hierarchy, problems = Hierarchy(cards), list[Problem]()
    limit_expansion(hierarchy.top)
    place = ("testbench", spec.testbench.index(testbench))

    @contextmanager
    def checking(*key: str) -> Iterator[None]:
        try:
            yield
        except ProbeError as error:
            problems.append(Problem((*place, *key), str(error)))

    probes, added, unfit = compile_table(spec, testbench, cards, commands, hierarchy)
    problems += [Problem((*place, "measure", name), message) for name, message in unfit]
    for name, source in testbench.loop.items():
        with checking("loop"):
            probes = replace(probes, loops=(*probes.loops, find_loop(hierarchy, name, source)))
    with checking("instance"):
        found = hierarchy.transistors(testbench.instance)
        transistors = tuple(as_written(device, renamed) for device in found)
        saturated = counted(transistors, testbench.saturation_exclude, "testbench")
        probes = replace(probes, transistors=transistors, saturated=saturated)
    if problems:
        raise SpecError.listing(problems, spec.source)
    return (
        probes,
        _builtins(spec, testbench, probes, hierarchy),
        [*added, *map(injector, probes.loops)],
    )


def _builtins(
    spec: Spec, testbench: Testbench, probes: Probes, hierarchy: Hierarchy
) -> tuple[str, ...]:
    names = list(RESPONSE_MEASUREMENTS) if testbench.output else []
    if testbench.supply:
        names.append("power")
    # No key asks for these two, so they give way to any other use of their names.
    offered = {"area": probes.transistors, SATURATION_MARGIN: probes.saturated}
    taken = {*set_names(spec), *spec.measurements, *hierarchy.top.parameters}
    names += [name for name, devices in offered.items() if devices and name not in taken]
    return tuple(name for name in names if name not in testbench.measure)
