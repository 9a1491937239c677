"""The built-in measurements: a test bench, a procedure, and the same as a plain ngspice script."""

from sizer.circuit.amplifier.bench import BenchError, bench_cards
from sizer.circuit.amplifier.datasheet import Datasheet
from sizer.circuit.amplifier.response import response_bode, response_measurements
from sizer.circuit.amplifier.response_script import response_script

__all__ = [
    "BenchError",
    "Datasheet",
    "bench_cards",
    "response_bode",
    "response_measurements",
    "response_script",
]
