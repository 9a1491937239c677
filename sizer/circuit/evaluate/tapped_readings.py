"""Read what `output_probes` has left in constant vectors."""

from collections.abc import Collection, Iterator

import numpy as np

from sizer.circuit.evaluate.output_probes import FREQUENCY, POWER, RESPONSE
from sizer.circuit.measurements.loop.injection import sweep_vectors
from sizer.circuit.measurements.loop.margins import Sweep, loop_bode, loop_measurements
from sizer.circuit.measurements.operating_point import ruled
from sizer.circuit.measurements.operating_point import script as transistor_probes
from sizer.circuit.measurements.response.measure import response_bode, response_measurements
from sizer.circuit.measurements.waveforms.table import read_table
from sizer.circuit.model.bench import RESPONSE_MEASUREMENTS, Bench
from sizer.circuit.model.details import Bode
from sizer.spice.ngspice.deck_results import UNSET
from sizer.spice.ngspice.simulator import Vectors

_Part = tuple[dict[str, float], dict[str, str]]  # values, and reasons for failure


def tapped_readings(bench: Bench, wanted: Collection[str], ngspice: Vectors) -> Iterator[_Part]:
    """`wanted` are the built-in measurements to take."""
    if responses := [name for name in RESPONSE_MEASUREMENTS if name in wanted]:
        yield _response(bench, responses, ngspice)
    if "power" in wanted:
        yield _power(bench, ngspice)
    yield transistor_probes.readings(bench.probes, wanted, ngspice)
    yield ruled.readings(bench.probes.ruled, ngspice), {}
    for loop in bench.probes.loops:
        yield loop_measurements(loop, _sweep(ngspice, *sweep_vectors(loop)))
    yield read_table(bench.probes, lambda vector: ngspice.scalar(f"const.{vector}"))


def tapped_bodes(bench: Bench, ngspice: Vectors) -> list[Bode]:
    """That of the `output`, and that of each loop."""
    plots = {}
    if bench.output and (sweep := _sweep(ngspice, FREQUENCY, RESPONSE)):
        plots[""] = response_bode(*sweep)
    for loop in bench.probes.loops:
        if sweep := _sweep(ngspice, *sweep_vectors(loop)):
            plots[loop.name] = loop_bode(loop, sweep)
    return list(filter(None, (Bode.of(*plot) for plot in plots.items())))


def _response(bench: Bench, names: list[str], ngspice: Vectors) -> _Part:
    sweep = _sweep(ngspice, FREQUENCY, RESPONSE)
    if sweep is None:
        return {}, dict.fromkeys(names, f"the AC analysis gave no response at node {bench.output}")
    if not np.iscomplexobj(sweep[1]):
        reason = f"{bench.output} has no phase: name the complex vector, without db() or mag()"
        return {}, dict.fromkeys(names, reason)
    return response_measurements(*sweep, names)


def _power(bench: Bench, ngspice: Vectors) -> _Part:
    power = ngspice.scalar(f"const.{POWER}")
    if power is None or power == UNSET:
        return {}, {"power": f"no operating point gave the power of {', '.join(bench.supplies)}"}
    return {"power": power}, {}


def _sweep(ngspice: Vectors, scale: str, values: str) -> Sweep | None:
    frequency, response = ngspice.vector(f"const.{scale}"), ngspice.vector(f"const.{values}")
    if frequency is None or response is None or UNSET in (frequency[0], response[0]):
        return None
    return (frequency, response) if len(frequency) == len(response) else None
