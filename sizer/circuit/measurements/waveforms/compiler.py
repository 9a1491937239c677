"""Turn one formula into control lines."""

from collections.abc import Callable, Sequence

from sizer.circuit.measurements.waveforms.captures import Captures
from sizer.circuit.measurements.waveforms.commands import Commands, Definition
from sizer.circuit.measurements.waveforms.functions import FUNCTIONS
from sizer.circuit.measurements.waveforms.names import Meaning, Names
from sizer.circuit.measurements.waveforms.script import UNDEFINED, ProbeError, Script, is_known
from sizer.circuit.measurements.waveforms.sweeps import Sweep, choose_sweep
from sizer.circuit.measurements.waveforms.trace import Arguments
from sizer.circuit.measurements.waveforms.window import Window
from sizer.circuit.model.probes import TAPPED, value_vector
from sizer.spec.waveforms.tree import Arithmetic, Call, Name, Node, Number, Signal, operands
from sizer.spec.waveforms.units import unit_of

# These forms fail where ngspice's own would go on with a complex or a merely large number.
_WRITTEN = {
    "db": "db(mag({}))",
    "abs": "mag({})",
    "sqrt": "({}^0.5)",
    "ln": "(0 - ln(1 / {}))",
    "log10": "(0 - log10(1 / {}))",
    "phase": "(cph({}) * 90 / ph(j(1)))",  # in degrees, whether or not `units` is set
}
_NUMBERS = (Meaning.MEASUREMENT, Meaning.PARAMETER)


class Compiler:
    """Compiles all the formulas of one test bench, so that they share the captured vectors."""

    def __init__(
        self,
        names: Names,
        commands: Commands,
        captures: Captures,
        stated_unit: Callable[[str], str],
    ) -> None:
        self._names, self._commands, self._captures = names, commands, captures
        self._stated_unit = stated_unit
        self._sweeps: dict[Call, Sweep] = {}
        self._script = Script("")
        self.parameters: dict[str, str] = {}  # the constant vector that is to hold each
        self.units: dict[str, str | None] = {}

    def compile(self, name: str, formula: Node) -> tuple[list[str], list[str]]:
        """Return a formula's control lines, and the reasons that their failure codes stand for."""
        self._script = Script(name)
        lines = self._script.finish(self._number(formula, None))
        self.units[name] = self._unit(formula)
        self._names.measured.append(name)
        return lines, self._script.reasons

    def _number(self, node: Node, outer: Sweep | None) -> str:
        if isinstance(node, Number):
            return f"({node.value!r})" if node.value < 0 else repr(node.value)
        if isinstance(node, Call):
            return self._call(node, outer)
        if isinstance(node, Arithmetic):
            parts = [self._number(argument, outer) for argument in node.arguments]
            return self._script.let("term", _written(node.operation, parts))
        if isinstance(node, Name) and not self._is_signal(node):
            return self._named_number(node.name)
        return self._call(Call("value", (node,)), None)

    def _named_number(self, name: str) -> str:
        script, meaning = self._script, self._names.meaning(name)
        if meaning is Meaning.PARAMETER:
            return self.parameters.setdefault(name, f"{TAPPED}parameter_{name}")
        if meaning is Meaning.MEASUREMENT:
            vector = value_vector(name)
        else:
            vector = self._captures.defined(name, self._commands.definitions[name][-1:], None)
        script.require(is_known(vector), f"needs {name}, which failed")
        if meaning is Meaning.MEASUREMENT:
            return vector
        script.require(f"length({vector}) eq 1", f"{name} is a waveform, not one number")
        return script.let("number", f"imag({vector}) eq 0 ? real({vector}) : mag({vector})")

    def _call(self, call: Call, outer: Sweep | None) -> str:
        script, vectors = self._script, self._vectors_in(call)
        sweep = self._sweeps[call] = self._sweep_of(call, vectors, outer)
        if sweep.kind == "op":
            return script.let("value", self._at_operating_point(call.waveforms[0], sweep))
        numbers = {key: self._argument(key, node, sweep) for key, node in call.numbers.items()}
        window = Window(script, sweep, self._scale(vectors, sweep), call, numbers)
        traces = tuple(
            window.trace(self._values(node, sweep, window, window.cut), str(node), self._unit(node))
            for node in call.waveforms
        )
        if call.function == "value":
            return window.value(traces[0])
        return script.let(call.function, FUNCTIONS[call.function](Arguments(call, traces, numbers)))

    def _vectors_in(self, call: Call) -> list[Name | Signal]:
        found: list[Name | Signal] = []
        for waveform in call.waveforms:
            if not (vectors := [part for part in operands(waveform) if self._is_vector(part)]):
                raise ProbeError(f"{waveform} is one number, not a waveform. A node is v(name).")
            found += [part for part in vectors if isinstance(part, Name | Signal)]
        return found

    def _sweep_of(self, call: Call, vectors: list[Name | Signal], outer: Sweep | None) -> Sweep:
        names = [part.name if isinstance(part, Name) else part.target for part in vectors]
        maker = next(filter(None, map(self._names.maker_of, names)), None)
        lets = [] if any(map(self._is_signal, vectors)) else self._lets(vectors)
        return choose_sweep(call, self._commands, lets, maker, outer)

    def _argument(self, key: str, node: Node, sweep: Sweep) -> str:
        if signal := next(filter(self._is_signal, operands(node)), None):
            raise ProbeError(
                f"{key} must be one number, and {signal} is a waveform. Take its mean or its "
                "value; two waveforms meet at crossing(v(a) - v(b), 0)."
            )
        unit = node.unit if isinstance(node, Number) and key in ("at", "start", "stop") else ""
        if sweep.unit and unit not in ("", sweep.unit):
            raise ProbeError(f"{key}={node} does not fit {sweep.name}, which is in {sweep.unit}.")
        vector = self._script.let(key, self._number(node, sweep))
        if not isinstance(node, Number):
            self._script.require(is_known(vector), f"{node} {UNDEFINED}")
        return vector

    def _scale(self, vectors: list[Name | Signal], sweep: Sweep) -> str:
        if not any(map(self._is_signal, vectors)):
            for part in vectors:
                if made := [let for let in self._lets([part]) if let.analysis in sweep.analyses]:
                    return self._captures.scale_beside(made, sweep)
        return self._captures.scale(sweep)

    def _values(self, node: Node, sweep: Sweep, window: Window, cut: str) -> str:
        if isinstance(node, Arithmetic):
            # A phase is unwrapped from the start of the sweep, and only then cut.
            inner, outer = ("", cut) if node.operation == "phase" else (cut, "")
            parts = [self._values(argument, sweep, window, inner) for argument in node.arguments]
            return self._script.let("term", _written(node.operation, parts)) + outer
        if not self._is_vector(node):
            return self._number(node, sweep)
        if isinstance(node, Name) and self._names.meaning(node.name) is Meaning.SWEPT:
            if node.name != sweep.analyses[0].sweep[0]:
                raise ProbeError(f"the analysis {sweep.name} does not sweep the {node}.")
            return window.x + cut
        vector = self._captured(node, sweep)
        return window.load(vector, str(node)) + cut if vector else "0"

    def _at_operating_point(self, node: Node, sweep: Sweep) -> str:
        if isinstance(node, Arithmetic):
            parts = [self._at_operating_point(argument, sweep) for argument in node.arguments]
            return self._script.let("term", _written(node.operation, parts))
        if not self._is_vector(node):
            return self._number(node, None)
        if vector := self._captured(node, sweep):
            condition = f"({is_known(vector)}) * (length({vector}) eq 1)"
            self._script.require(condition, f"the analysis {sweep.name} failed, or gave no {node}")
        return vector or "0"

    def _captured(self, node: Node, sweep: Sweep) -> str | None:
        """The constant that holds a signal or a `let` vector; None for ground."""
        if isinstance(node, Signal):
            vector = self._names.vector(node, sweep.kind)
            return self._captures.signal(sweep, vector, str(node)) if vector else None
        assert isinstance(node, Name)
        if self._is_signal(node):
            return self._captures.signal(sweep, self._names.bare(node.name), node.name)
        lets = self._lets([node])
        if made := [let for let in lets if let.analysis in sweep.analyses]:
            return self._captures.defined(node.name, made, sweep)
        if len({let.analysis for let in lets} - {None}) > 1:
            lines = ", ".join(str(let.card.line) for let in lets)
            raise ProbeError(
                f"{node} is made on lines {lines}, none of which follows {sweep.name}."
            )
        return self._captures.defined(node.name, lets[-1:], None)

    def _lets(self, vectors: Sequence[Node]) -> list[Definition]:
        names = (part.name for part in vectors if isinstance(part, Name))
        return [let for name in names for let in self._commands.definitions.get(name, ())]

    def _is_signal(self, node: Node) -> bool:
        """Whether it is a vector that an analysis makes."""
        if isinstance(node, Name):
            return self._names.meaning(node.name) not in (*_NUMBERS, Meaning.DEFINED)
        return isinstance(node, Signal)

    def _is_vector(self, node: Node) -> bool:
        """A signal, or a `let`: only running the deck tells whether that is one number."""
        if isinstance(node, Name) and self._names.meaning(node.name) is Meaning.DEFINED:
            return any(let.card.keyword == "let" for let in self._lets([node]))
        return self._is_signal(node)

    def _unit(self, node: Node) -> str | None:
        def of_name(name: str) -> str | None:
            return self._stated_unit(name) or self.units.get(name) or self._names.unit(name)

        return unit_of(node, of_name, lambda call: self._sweeps[call].unit)


def _written(operation: str, parts: Sequence[str]) -> str:
    if operation in _WRITTEN:
        return _WRITTEN[operation].format(*parts)
    if operation in ("min", "max") and len(parts) > 2:
        return _written(operation, [parts[0], _written(operation, parts[1:])])
    if operation.isalnum():
        return f"{operation}({', '.join(parts)})"
    return f" {operation} ".join(parts if len(parts) == 2 else ["0", *parts])
