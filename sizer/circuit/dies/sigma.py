"""Work out the formulas that read `sigma(NAME)`, which no single simulation can give."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from sizer.circuit.dies.sampling import DieOrder, Dies, draw, numbered_dies, usual_corners
from sizer.circuit.evaluate.assemble import Assembler
from sizer.circuit.evaluate.jobs import Simulate
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Floats, Outcome, conditions_of
from sizer.spec import Spec
from sizer.spec.expression import sigma_key

USUAL_DIES = 200  # for one design outside a run; they give a sigma to within 10%


def deviations(dies: Dies) -> Floats:
    """The standard deviations, as (corners, sigma names).

    One is NaN if any die failed, since the rest would look too much alike.
    """
    return np.asarray(np.std(dies.samples - dies.samples[:1], axis=0, ddof=1))


def unmeasured_sigmas(spec: Spec, measurements: Collection[str]) -> Iterator[str]:
    """A message for each `sigma(NAME)` whose NAME is not a measurement."""
    for name, formula in spec.measurements.items():
        for inner in sorted(read for read in formula.sigmas if read not in measurements):
            yield (
                f'measurements.{name}: "{inner}" is a parameter, and sigma needs a measurement. '
                "Measure the quantity in the test bench, and take sigma of that."
            )


def add_sigmas(
    circuit: Circuit,
    sizing: Mapping[str, float],
    outcomes: Sequence[Outcome],
    simulate: Simulate,
    dies: Dies | None = None,
) -> list[Outcome]:
    """Add the sigma formulas to a design's outcome at each corner. Without `dies`, draw some."""
    spec = circuit.spec
    if not spec.statistical:
        return list(outcomes)
    measured = map(circuit.coverage.measured, spec.sigma_names)
    if dies is None or not all(mask[list(dies.corners)].any() for mask in measured):
        seeds = numbered_dies(1, (spec.yield_ and spec.yield_.dies) or USUAL_DIES)
        (dies,) = draw(circuit, [DieOrder(sizing, seeds, usual_corners(circuit))], simulate)
    formulas = SigmaFormulas(circuit)
    return [formulas.measured(sizing, at, outcome, dies) for at, outcome in enumerate(outcomes)]


class SigmaFormulas:
    """Adds a spec's `statistical` measurements to what a design gave at one corner."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit, self._assembler = circuit, Assembler(circuit)
        self._names, self._statistical = circuit.spec.sigma_names, circuit.spec.statistical

    def measured(
        self, sizing: Mapping[str, float], corner: int, outcome: Outcome, dies: Dies
    ) -> Outcome:
        """The outcome with sigmas from some dies. A corner without dies takes the widest."""
        spreads = deviations(dies)
        is_sampled = corner in dies.corners
        sigmas = spreads[dies.corners.index(corner)] if is_sampled else spreads.max(axis=0)
        lost = np.isnan(dies.samples).any(axis=1).sum(axis=0).tolist()
        reasons = {
            name: f"{name} failed on {count:,} of {len(dies):,} dies"
            for name, count in zip(self._names, lost, strict=True)
        }
        return self.given(sizing, corner, outcome, sigmas, reasons)

    def given(
        self,
        sizing: Mapping[str, float],
        corner: int,
        outcome: Outcome,
        sigmas: Floats,
        reasons: Mapping[str, str] | None = None,
    ) -> Outcome:
        """The outcome with the given value for each sigma name. `reasons` explain any NaN."""
        circuit, spec = self._circuit, self._circuit.spec
        values = {n: v for n, v in circuit.measured(outcome).items() if n not in self._statistical}
        failures = {n: why for n, why in outcome.failures.items() if n not in self._statistical}
        values |= zip(map(sigma_key, self._names), sigmas.tolist(), strict=True)
        parameters = conditions_of(spec, corner, sizing).parameters
        for name in self._statistical:
            if not circuit.is_measured[corner, circuit.columns.index(name)]:
                continue
            unknown = [
                n for n in spec.measurements[name].sigmas if math.isnan(values[sigma_key(n)])
            ]
            if unknown:
                failures[name] = (reasons or {}).get(min(unknown), "no die has been simulated")
            else:
                self._assembler.work_out(name, corner, parameters, values, failures)
        failures |= self._assembler.off_scale(values, corner)
        return Outcome([values.get(name, math.nan) for name in circuit.columns], failures)
