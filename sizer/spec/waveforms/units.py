"""The unit of a formula, from those of its signals. None means that it is not known."""

from collections.abc import Callable, Mapping

from sizer.spec.waveforms.formula import WaveformFormula
from sizer.spec.waveforms.functions import SPECTRA, WAVEFORM_FUNCTIONS
from sizer.spec.waveforms.tree import Arithmetic, Call, Name, Node, Number, Signal

UnitOfName = Callable[[str], str | None]
UnitOfSweep = Callable[[Call], str | None]

# Powers of volt, ampere, second and degree Celsius.
_POWERS: dict[str, tuple[float, ...]] = {
    "": (0, 0, 0, 0),
    "V": (1, 0, 0, 0),
    "A": (0, 1, 0, 0),
    "s": (0, 0, 1, 0),
    "°C": (0, 0, 0, 1),
    "Hz": (0, 0, -1, 0),
    "W": (1, 1, 0, 0),
    "J": (1, 1, 1, 0),
    "Ω": (1, -1, 0, 0),
    "S": (-1, 1, 0, 0),
    "F": (-1, 1, 1, 0),
    "H": (1, -1, 1, 0),
    "V/s": (1, 0, -1, 0),
    "A/s": (0, 1, -1, 0),
    "V/°C": (1, 0, 0, -1),
    "A/°C": (0, 1, 0, -1),
    "Hz/V": (-1, 0, -1, 0),
    "V/√Hz": (1, 0, 0.5, 0),
}
_NAMED = {powers: unit for unit, powers in _POWERS.items()}
# By the first letters of a device's parameter. `gamma`, `cj` and their like are a model's.
_OF_PARAMETER = {"v": "V", "i": "A", "current": "A", "g": "S", "c": "F", "resistance": "Ω"}
_OF_RESULT = {"db": "dB", "phase": "°", "ln": "", "log10": "", "exp": ""}

# A unit that has a name, or the powers of one that has none, as V² on the way to an RMS value.
_Unit = str | tuple[float, ...] | None


def written_sweep_unit(call: Call) -> str | None:
    """The unit along the sweep, as far as the formula alone tells it."""
    analysis = call.words.get("analysis", "").rstrip("0123456789")
    kinds = {analysis} if analysis else set(WAVEFORM_FUNCTIONS[call.function].analyses)
    if kinds == {"tran"}:
        return "s"
    if kinds <= set(SPECTRA):
        return "Hz"
    places = (call.numbers.get(key) for key in ("at", "start", "stop"))
    return next((p.unit for p in places if isinstance(p, Number) and p.unit), None)


def formula_units(
    formulas: Mapping[str, WaveformFormula],
    of_name: UnitOfName,
    of_sweep: UnitOfSweep = written_sweep_unit,
) -> dict[str, str | None]:
    """`of_name` gives the units of parameters and vectors. The formulas are in order of need."""
    units: dict[str, str | None] = {}
    for name, formula in formulas.items():
        units[name] = unit_of(formula.tree, lambda n: of_name(n) or units.get(n), of_sweep)
    return units


def certain_unit(formula: WaveformFormula) -> str | None:
    """Only that of a function with a unit of its own, or of a bare signal, is beyond doubt.

    In `1.8 * mean(i(vdd))`, the 1.8 may be a factor or a voltage.
    """
    call = formula.tree
    if not isinstance(call, Call):
        return None
    if "y" in WAVEFORM_FUNCTIONS[call.function].unit and not isinstance(call.waveforms[0], Signal):
        return None
    return unit_of(call, lambda _: None, written_sweep_unit)


def unit_of(node: Node, of_name: UnitOfName, of_sweep: UnitOfSweep) -> str | None:
    def visit(part: Node) -> _Unit:
        if isinstance(part, Number):
            return "" if part.unit == "%" else part.unit
        if isinstance(part, Name):
            return of_name(part.name) or None
        if isinstance(part, Signal):
            return _of_signal(part)
        if isinstance(part, Arithmetic):
            return _of_arithmetic(part, [visit(argument) for argument in part.arguments])
        y, x = visit(part.waveforms[0]), of_sweep(part)
        pattern = WAVEFORM_FUNCTIONS[part.function].unit
        known = {"y": y, "x": x, "y*x": _product(y, x, 1), "y/x": _product(y, x, -1)}
        return known.get(pattern, pattern)

    unit = visit(node)
    return unit if isinstance(unit, str) else None


def _of_signal(signal: Signal) -> str | None:
    if signal.kind != "@":
        return "V" if signal.kind == "v" else "A"
    if signal.parameter == "p":
        return "W"
    return _OF_PARAMETER.get(signal.parameter) or _OF_PARAMETER.get(signal.parameter[0])


def _of_arithmetic(node: Arithmetic, units: list[_Unit]) -> _Unit:
    if node.operation in _OF_RESULT:
        return _OF_RESULT[node.operation]
    if node.operation in ("*", "/"):
        return _product(units[0], units[1], 1 if node.operation == "*" else -1)
    if node.operation == "sqrt":
        return _product("", units[0], 0.5)
    if node.operation == "^":
        exponent = node.arguments[1]
        return _product("", units[0], exponent.value) if isinstance(exponent, Number) else None
    # Terms that are added or compared share a unit, so one that is known speaks for all.
    known = set(filter(None, units))
    if len(known) == 1:
        return known.pop()
    return None if known or None in units else ""


def _product(first: _Unit, second: _Unit, exponent: float) -> _Unit:
    """The unit of first * second ** exponent."""
    if second == "":
        return first
    if first == "" and exponent == 1:
        return second
    left, right = (_POWERS.get(u) if isinstance(u, str) else u for u in (first, second))
    if left is None or right is None:
        return None
    powers = tuple(a + exponent * b for a, b in zip(left, right, strict=True))
    return _NAMED.get(powers, powers)
