"""What a function is given."""

from collections.abc import Mapping
from typing import NamedTuple

from sizer.circuit.measurements.waveforms.script import Script
from sizer.circuit.measurements.waveforms.trace import Trace
from sizer.spec.waveforms.tree import Call


class Arguments(NamedTuple):
    call: Call  # as it was written
    traces: tuple[Trace, ...]  # within the window
    numbers: Mapping[str, str]  # the vector that holds each of `call.numbers`

    @property
    def trace(self) -> Trace:
        return self.traces[0]

    @property
    def script(self) -> Script:
        return self.trace.script

    def written(self, key: str, default: str) -> str:
        """An argument as the user would know it, for a reason."""
        return str(self.call.numbers.get(key, default))
