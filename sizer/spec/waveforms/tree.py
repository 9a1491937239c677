"""A formula of [testbench.measure], parsed. Each part prints as it could be written."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Number:
    value: float
    unit: str = ""
    text: str = ""

    def __str__(self) -> str:
        return self.text or f"{self.value:g}"


@dataclass(frozen=True)
class Name:
    """Another measurement, a parameter, a vector of the deck or a node: only the deck can tell."""

    name: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Signal:
    """v(target), i(target), or @target[parameter]."""

    kind: str
    target: str
    parameter: str = ""

    def __str__(self) -> str:
        if self.kind == "@":
            return f"@{self.target}[{self.parameter}]"
        return f"{self.kind}({self.target})"


@dataclass(frozen=True)
class Arithmetic:
    """An operator, or a function that acts on each point."""

    operation: str
    arguments: "tuple[Node, ...]"

    def __str__(self) -> str:
        if self.operation.isalnum():
            return f"{self.operation}({', '.join(map(str, self.arguments))})"
        parts = [
            f"({part})" if isinstance(part, Arithmetic) and not part.operation.isalnum() else part
            for part in self.arguments
        ]
        return f"-{parts[0]}" if len(parts) == 1 else f"{parts[0]} {self.operation} {parts[1]}"


@dataclass(frozen=True, eq=False)
class Call:
    """A function that turns waveforms into one number."""

    function: str
    waveforms: "tuple[Node, ...]"
    numbers: "Mapping[str, Node]" = field(default_factory=dict)  # such as `start` and `level`
    counts: Mapping[str, int] = field(default_factory=dict)  # such as `n`; -1 is the last
    words: Mapping[str, str] = field(default_factory=dict)  # such as `edge` and `analysis`

    def __str__(self) -> str:
        options = {**self.numbers, **self.counts, **self.words}
        parts = [*map(str, self.waveforms), *(f"{key}={part}" for key, part in options.items())]
        return f"{self.function}({', '.join(parts)})"


Node = Number | Name | Signal | Arithmetic | Call


def operands(node: Node) -> Iterator[Node]:
    """What the arithmetic of a formula acts on, without looking into a `Call`."""
    if isinstance(node, Arithmetic):
        for argument in node.arguments:
            yield from operands(argument)
    else:
        yield node


def names_in(node: Node) -> Iterator[str]:
    for operand in operands(node):
        if isinstance(operand, Name):
            yield operand.name
        elif isinstance(operand, Call):
            for part in (*operand.waveforms, *operand.numbers.values()):
                yield from names_in(part)
