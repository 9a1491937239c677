"""The [testbench.measure] table."""

from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from sizer.spec import fields
from sizer.spec.errors import Problem, SpecError, show
from sizer.spec.waveforms.parser import Parser
from sizer.spec.waveforms.tree import Node, names_in


@dataclass(frozen=True)
class WaveformFormula:
    """One measurement of a test bench's waveforms.

    >>> print(WaveformFormula.parse("-MEAN( I(Vdd), start = 2us )").tree)
    -mean(i(vdd), start=2us)
    """

    text: str
    tree: Node = field(compare=False, repr=False)

    @classmethod
    def parse(cls, text: str) -> "WaveformFormula":
        return cls(text, Parser(text).parse())


def _read_formula(name: str, value: object) -> WaveformFormula:
    if isinstance(value, WaveformFormula):
        return value
    if not isinstance(value, str):
        raise SpecError(f'expected a formula in quotes, such as "mean(v(out))", not {show(value)}.')
    return WaveformFormula.parse(value)


def read_formulas(value: object) -> dict[str, WaveformFormula]:
    formulas = fields.table_of(_read_formula, 'ripple = "peak_to_peak(v(out))"')(value)
    return {name: formulas[name] for name in _in_order_of_need(formulas)}


def _in_order_of_need(formulas: dict[str, WaveformFormula]) -> list[str]:
    """In its own formula, a name is the deck's vector or node: `vref = "mean(vref)"`."""
    needs = {
        name: sorted(formulas.keys() & set(names_in(formula.tree)) - {name})
        for name, formula in formulas.items()
    }
    depth: dict[str, int] = {}
    try:
        for name in TopologicalSorter(needs).static_order():
            depth[name] = max((depth[need] + 1 for need in needs[name]), default=0)
    except CycleError as error:
        circle = error.args[1][::-1]
        message = f"is circular: {' -> '.join(circle[:12])}. Rename one, or write v(node)."
        raise SpecError.listing([Problem((circle[0],), message)]) from None
    return sorted(formulas, key=depth.__getitem__)
