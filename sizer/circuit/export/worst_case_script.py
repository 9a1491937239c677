"""Commands that gather the benches' results, work out the formulas, and print the worst."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from sizer.circuit.evaluate.assemble import Assembler
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.rulebook import UPPER_LIMITS, Rulebook
from sizer.circuit.scoring.limits import deciding_limit, direction, is_ratio, range_columns, sides
from sizer.spec import Spec
from sizer.spice.control.syntax import when
from sizer.spice.ngspice.deck_results import RESULT_PREFIX, UNSET

_MEASURED = f"lt {UNSET / 10:g}"


class WorstCaseScript:
    """Writes the commands that print the measurements `names`, each at its worst of `corners`."""

    def __init__(self, circuit: Circuit, names: Sequence[str], corners: Sequence[int]) -> None:
        self._circuit, self._assembler = circuit, Assembler(circuit)
        self._has_several = len(corners) > 1
        self._corners: dict[str, list[int]] = {}  # those that count, for each name that has any
        left_out = (*circuit.spec.statistical, *circuit.spec.kept)
        for name in (name for name in names if name not in left_out):
            of_name = circuit.coverage.reported if self._has_several else circuit.coverage.measured
            if counted := np.array(corners)[of_name(name)[list(corners)]].tolist():
                self._corners[name] = counted

    def opening(self) -> Iterator[str]:
        for name, corners in self._corners.items():
            yield f"let {_result(name)} = {UNSET:g}"
            if len(corners) > 1:
                yield f"let {_by_corner(name)} = vector({len(corners)})"
            elif self._has_several:
                yield f"let {_by_corner(name)} = {UNSET:g}"

    def after_bench(self, bench: Bench, results: Sequence[str]) -> Iterator[str]:
        yield "setplot const"
        for own in results:
            vector = RESULT_PREFIX + own
            if own not in bench.builtins:
                # A deck's own result may be complex. ngspice's imag() cannot tell, since for a
                # real vector it gives the vector itself.
                vector = f"{vector} eq real({vector}) ? real({vector}) : mag({vector})"
            yield f"let {_result(bench.names[own])} = {vector}"

    def after_corner(self, corner: int, parameters: Mapping[str, float]) -> Iterator[str]:
        for name, formula in self._circuit.spec.measurements.items():
            if name not in self._corners or not self._circuit.coverage.measured(name)[corner]:
                continue
            measured = formula.names.intersection(self._corners)
            constants = self._assembler.constants(corner, parameters, formula.names - measured)
            texts = {n: repr(constants.get(n, UNSET)) for n in formula.names - measured}
            texts |= {n: _result(n) for n in measured}
            line = f"let {_result(name)} = {formula.to_spice(texts.__getitem__)}"
            known = " * ".join(f"({_result(n)} {_MEASURED})" for n in sorted(measured))
            yield f"let {_result(name)} = {UNSET:g}"
            yield from when(known, [line]) if known else [line]
        yield from self._rule_margins(corner)
        for name, corners in self._corners.items() if self._has_several else ():
            if corner in corners:  # ngspice cannot index a vector of one
                index = f"[{corners.index(corner)}]" if len(corners) > 1 else ""
                yield f"let {_by_corner(name)}{index} = {_result(name)}"

    def _rule_margins(self, corner: int) -> Iterator[str]:
        book = self._circuit.rulebook or Rulebook()
        for kind, name in book.names.items():
            sign = -1 if kind in UPPER_LIMITS else 1
            margins = [
                f"({sign} * ({_result(rule.column)} - ({limit!r})))"
                for rule in book.rules
                if rule.kind == kind and (limit := rule.limits[corner]) is not None
            ]
            yield f"let {_result(name)} = {margins[0] if margins else book.idle_margin(kind)}"
            for margin in margins[1:]:
                yield f"let {_result(name)} = min({_result(name)}, {margin})"
            if margins and sign < 0:  # a value that was not read must stay a failure
                yield from when(
                    f"abs({_result(name)}) gt {UNSET / 10:g}", [f"let {_result(name)} = {UNSET:g}"]
                )

    def closing(self) -> Iterator[str]:
        spec = self._circuit.spec
        ranges = range_columns(spec, self._circuit.measurements) if self._has_several else {}
        for name, corners in self._corners.items():
            if self._has_several:
                yield f"let {_result(name)} = vecmax({_by_corner(name)})"
            if len(corners) > 1:
                worst = f"let {_result(name)} = {_worst(spec, name)}"
                yield from when(f"{_result(name)} {_MEASURED}", [worst])
            yield f"if {_result(name)} {_MEASURED}"
            yield f"  echo {_label(name)} = $&{_result(name)}"
            if name in ranges:
                yield f"  echo That is at the first corner: {_label(name)} has no worst corner."
                for column, end in zip(ranges[name], ("vecmin", "vecmax"), strict=True):
                    yield f"  let {_result(column)} = {end}({_by_corner(name)})"
                    yield f"  echo {_label(column)} = $&{_result(column)}"
            yield from ("else", f"  echo {_label(name)} failed", "end")
        for name in spec.statistical:
            yield f"echo {_label(name)} needs many dies: sizer verify gives it"
        for name in spec.kept:
            yield f"echo {_label(name)} compares two sizings: sizer verify gives it"


def _label(name: str) -> str:
    return re.sub(r"[^\w.+-]", "_", name)


def _result(name: str) -> str:
    return "result_" + re.sub(r"\W", "_", name)


def _by_corner(name: str) -> str:
    return "corners_" + re.sub(r"\W", "_", name)


def _worst(spec: Spec, name: str) -> str:
    """An expression for the worst corner's value, chosen as `Goals.worst_corners` does."""
    lowest, highest = f"vecmin({_by_corner(name)})", f"vecmax({_by_corner(name)})"
    if limit := deciding_limit(spec, name):
        if len(sides(limit)) == 1:
            return highest if limit.min is None else lowest
        operator = "*" if is_ratio(name, limit) else "+"
        both = f"({limit.min!r}) {operator} ({limit.max!r})"
        return f"({lowest} {operator} {highest}) le ({both}) ? {lowest} : {highest}"
    return {"max": lowest, "min": highest, None: f"{_by_corner(name)}[0]"}[direction(spec, name)]
