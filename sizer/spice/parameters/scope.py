"""What a parameter's name means inside one subcircuit instance, by ngspice's rules."""

import contextlib
import math
import sys
from collections.abc import Mapping
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from sizer.spice.netlist.blocks import Block
from sizer.spice.netlist.cards import identifiers
from sizer.spice.parameters.evaluator import Program, Value
from sizer.spice.parameters.formula import CannotFlattenError, Formula, is_literal, parse_formula

INPUT_PREFIX = "sizer_input_"  # marks, in a deck's text, a value that each design supplies
_ALL = sys.maxsize


def placeholder(name: str) -> str:
    """What stands in a card for a value that each design supplies."""
    return f"{{{INPUT_PREFIX}{name}}}"


class Scope:
    """The parameters of the top level or of an instance, each worked out when first used.

    ngspice assigns an instance's parameters in the instance's own scope, plain numbers first
    and then in the order of the definition. So `ad={w*2}` on an X card means the instance's
    `w` if that is assigned by then, and the caller's otherwise.
    """

    def __init__(
        self,
        program: Program,
        block: Block,
        given: Mapping[str, str] | None = None,
        caller: "Scope | None" = None,
        inputs: Mapping[str, Value] | None = None,
    ) -> None:
        self.program, self.block, self.caller = program, block, caller
        self._texts = {name: (given or {}).get(name, v) for name, v in block.parameters.items()}
        self._values: dict[str, Value | None] = dict(inputs or {})
        self._is_worked_out = False

    @cached_property
    def _turns(self) -> dict[str, int]:
        order = _definition_order(self.block) if self.caller else []
        order.sort(key=lambda name: not _is_number(self._texts[name]))
        return {name: turn for turn, name in enumerate(order)}

    def __contains__(self, name: str) -> bool:
        return name in self._texts or (self.caller is not None and name in self.caller)

    def defines_function(self, name: str) -> bool:
        return any(name in block.functions for block in self.block.outwards())

    def evaluate(self, text: str) -> Value:
        try:
            return self._evaluate(parse_formula(text), {}, _ALL)
        except RecursionError:
            self._work_out_all()
            return self._evaluate(parse_formula(text), {}, _ALL)

    def _work_out_all(self) -> None:
        """Each parameter after those that it reads, so that a long chain needs no recursion."""
        if self.caller:
            self.caller._work_out_all()
        for name in () if self._is_worked_out else _definition_order(self.block):
            with contextlib.suppress(CannotFlattenError, RecursionError):
                self._look_up(name, _ALL)
        self._is_worked_out = True

    def constant(self, text: str) -> float:
        value = self.evaluate(text)
        if not isinstance(value, float) or not math.isfinite(value):
            raise CannotFlattenError(f"{text[:60]} is not a constant")
        return value

    def _evaluate(self, formula: Formula, bound: Mapping[str, Value], turn: int) -> Value:
        if isinstance(formula, float):
            return formula
        if isinstance(formula, str):
            return bound[formula] if formula in bound else self._look_up(formula, turn)
        arguments = [self._evaluate(argument, bound, turn) for argument in formula.arguments]
        for block in self.block.outwards():
            if formula.function in block.functions:
                names, body, _ = block.functions[formula.function]
                if len(names) != len(arguments):
                    raise CannotFlattenError(f"{formula.function} takes {len(names)} arguments")
                inner = dict(zip(names, arguments, strict=True))
                return self._evaluate(parse_formula(body), inner, turn)
        return self.program.apply(formula.function, arguments)

    def _look_up(self, name: str, turn: int) -> Value:
        if self.caller is not None and self._turns.get(name, _ALL) >= turn:
            return self.caller._look_up(name, _ALL)
        if name not in self._values:
            if name not in self._texts:
                raise CannotFlattenError(f"{name} is not a parameter")
            formula = parse_formula(self._texts[name])
            self._values[name] = None
            try:
                self._values[name] = self._evaluate(formula, {}, self._turns.get(name, _ALL))
            except (CannotFlattenError, RecursionError):
                del self._values[name]  # or the next use would take it for a circle
                raise
        value = self._values[name]
        if value is None:
            raise CannotFlattenError(f"{name} is defined by itself")
        return value


def _is_number(text: str) -> bool:
    return is_literal(text) or text.startswith("{" + INPUT_PREFIX)


def _definition_order(block: Block) -> list[str]:
    """A subcircuit's parameters, each after those that its default uses."""
    names = block.parameters
    uses = {
        name: [n for n in identifiers(names[name]) if n in names and n != name] for name in names
    }
    depth: dict[str, int] = {}
    try:
        for name in TopologicalSorter(uses).static_order():
            depth[name] = max((depth[used] + 1 for used in uses[name]), default=0)
    except CycleError:
        raise CannotFlattenError(f"the parameters of {block.name} define each other") from None
    return sorted(names, key=depth.__getitem__)
