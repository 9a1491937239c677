"""A deck's `.meas` cards as control commands, whose results further commands can read."""

import re
from collections.abc import Callable, Iterable, Iterator

from sizer.spice.netlist.cards import Card
from sizer.spice.parameters.formula import Call, CannotFlattenError, Formula, parse_formula

ValueOf = Callable[[str], float | None]  # of a parameter or an expression, if it is a constant

# Echoed around an analysis of sizer's own, for which ngspice prints the deck's `.meas` cards too.
OURS_BEGIN, OURS_END = "sizer-analysis-begins", "sizer-analysis-ends"

_WAVEFORM = re.compile(r"par\('([^']*)'\)")
_CONSTANT = re.compile(r"\{[^}]*\}|'[^']*'|(?<==)[a-z_]\w*+(?!\()")
_NAME = re.compile(r"\b[vi]\w* ?\([^()]*\)|(?<![\w.])([a-z_]\w*+)(?!\()")
_FORMULA = re.compile(r"(?:param|expr)=(.*)")
_INFIX = {"<": "lt", ">": "gt", "<=": "le", ">=": "ge", "==": "eq", "!=": "ne", "&&": "&"}
_INFIX |= {"||": "|", "pow": "^"} | {symbol: symbol for symbol in "+-*/%^"}
_PATTERNS = {
    "log": "ln({})",
    "sqr": "({}^2)",
    "pwr": "(abs({})^{})",
    "ternary_fcn": "({} ? {} : {})",
}


def analysis_of(card: Card) -> str:
    return card.text.split()[1]


def outside_our_analyses(printed: Iterable[str]) -> Iterator[str]:
    """ngspice's output, without the results that it printed for sizer's own analyses."""
    is_ours = False
    for line in printed:
        if line.strip() in (OURS_BEGIN, OURS_END):
            is_ours = line.strip() == OURS_BEGIN
        elif not (is_ours and "=" in line):  # its complaints still count
            yield line


def as_commands(card: Card, value_of: ValueOf) -> Iterator[str]:
    """A `.meas` card as commands, to run in the plot of its analysis."""
    _, analysis, name, rest = re.sub(" ?= ?", "=", card.text + " ").split(" ", 3)
    if formula := _FORMULA.fullmatch(rest.strip()):
        try:
            yield f"let {name} = {_written(parse_formula(formula[1]), value_of)}"
        except CannotFlattenError:
            yield f"let {name} = {formula[1].strip('{}').strip(chr(39))}"
        return

    def substituted(match: re.Match[str]) -> str:
        value = value_of(match[match.lastindex or 0]) if match.re is _CONSTANT or match[1] else None
        return match[0] if value is None else repr(value)

    for number, waveform in enumerate(_WAVEFORM.findall(rest)):
        yield f"let {name}_par{number} = {_NAME.sub(substituted, waveform)}"
        rest = _WAVEFORM.sub(f"{name}_par{number}", rest, count=1)
    yield f"meas {analysis} {name} {_CONSTANT.sub(substituted, rest).strip()}"


def _written(formula: Formula, value_of: ValueOf) -> str:
    if isinstance(formula, Call):
        arguments = [_written(argument, value_of) for argument in formula.arguments]
        if formula.function in _INFIX:
            return f"({f' {_INFIX[formula.function]} '.join(arguments)})"
        if formula.function in _PATTERNS:
            return _PATTERNS[formula.function].format(*arguments)
        return f"{formula.function}({', '.join(arguments)})"
    value = value_of(formula) if isinstance(formula, str) else formula
    return str(formula) if value is None else f"({value!r})"
