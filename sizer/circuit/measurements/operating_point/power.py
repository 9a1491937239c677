"""Power: the sum over the sources that deliver. One that absorbs earns nothing back."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from sizer.measure import MeasurementError

if TYPE_CHECKING:
    from sizer.spice.ngspice.simulator import Simulator


def power_probes(source: str) -> tuple[str, ...]:
    """Vectors whose product is the power that a source delivers, less a minus sign for V.

    ngspice's own `[p]` of a current source leaves out its multiplier.
    """
    return (f"@{source}[v]", f"@{source}[current]") if source[0] == "i" else (f"@{source}[p]",)


def power_formula(source: str) -> str:
    """What one source adds, in ngspice's control language."""
    product = " * ".join(f'"{probe}"' for probe in power_probes(source))
    return f"max(0, {'' if source[0] == 'i' else '0 - '}{product})"


def power(simulator: "Simulator", plot: str, supply: float, sources: Sequence[str]) -> float:
    """That of an amplifier's supply `vdd`, and of its other sources."""
    total = max(-supply * _read(simulator, f"{plot}.vdd#branch"), 0.0)
    for source in sources:
        product = math.prod(_read(simulator, f"{plot}.{name}") for name in power_probes(source))
        total += max(product if source[0] == "i" else -product, 0.0)
    return total


def _read(simulator: "Simulator", name: str) -> float:
    value = simulator.scalar(name)
    if value is None or not math.isfinite(value):
        raise MeasurementError(f"the operating point has no {name.partition('.')[2]}")
    return value
