"""What the schematics are drawn on."""

from itertools import pairwise
from pathlib import Path

import schemdraw
from schemdraw import elements

NETLISTS = Path(__file__).parents[2] / "netlists"
Point = tuple[float, float]

_HALF_HEIGHT = 0.8333  # from a transistor's gate level to its drain or source
_GATE = 0.9167  # from its channel to its gate pin
NET_COLOUR = "#1f5fa8"


class Sheet:
    """A drawing on which parts stand at given points, between two supply rails."""

    def __init__(self, left: float, right: float, top: float, supply: str = "vdd") -> None:
        self.drawing = schemdraw.Drawing(show=False, canvas="matplotlib", fontsize=11, lw=1.4)
        self.left, self.right, self.top = left, right, top
        self.channels: dict[float, list[tuple[float, float]]] = {}
        for name, y in ((supply, top), ("vss", 0)):
            self.drawing.add(elements.Line(lw=2.5).at((left, y)).to((right, y)))
            self.text(name, (left - 0.25, y), "right", NET_COLOUR)

    def text(self, text: str, at: Point, align: str = "center", colour: str = "black") -> None:
        label = elements.Label().at(at).theta(0)
        self.drawing.add(
            label.label(text, ofst=(0, 0), halign=align, valign="center", color=colour)
        )

    def wire(self, *points: Point) -> None:
        for start, end in pairwise(points):
            self.drawing.add(elements.Line().at(start).to(end))

    def dots(self, *points: Point) -> None:
        for point in points:
            self.drawing.add(elements.Dot(radius=0.07).at(point))

    def mos(self, kind: str, label: str, x: float, y: float, side: int, net: str = "") -> Point:
        """A transistor whose gate faces left (`side` -1) or right (1). Returns the gate pin."""
        symbol = {"n": elements.AnalogNFet, "p": elements.AnalogPFet}[kind](offset_gate=False)
        symbol = symbol.at((x, y)).theta(0).anchor("center")
        self.drawing.add(symbol.reverse() if side < 0 else symbol)
        self.text(label, (x - 0.15 * side, y), "left" if side < 0 else "right")
        self.channels.setdefault(x, []).append((y - _HALF_HEIGHT, y + _HALF_HEIGHT))
        if net:
            align = "right" if side < 0 else "left"
            self.text(net, (x + side * (_GATE + 0.18), y), align, NET_COLOUR)
        return x + side * _GATE, y

    def pair(self, kind: str, labels: list[str], left: float, right: float, y: float) -> None:
        """Two transistors back to back, their gates joined."""
        self.wire(self.mos(kind, labels[0], left, y, 1), self.mos(kind, labels[1], right, y, -1))

    def diode(self, x: float, gate: Point, drain_y: float, net: str = "") -> None:
        """Tie a gate to the branch at `x`."""
        self.wire(gate, (gate[0], drain_y), (x, drain_y))
        self.dots((x, drain_y))
        if net:
            self.text(net, (gate[0] + 0.1, drain_y), "left", NET_COLOUR)

    def reference(self, x: float, y: float) -> None:
        source = elements.SourceI().at((x, y + _HALF_HEIGHT)).down(2 * _HALF_HEIGHT)
        self.drawing.add(source)
        self.text("ibias", (x - 0.75, y), "right")
        self.channels.setdefault(x, []).append((y - _HALF_HEIGHT, y + _HALF_HEIGHT))

    def passive(self, kind: str, label: str, start: Point, end: Point) -> None:
        """A resistor, a capacitor or a 0 V probe. One that stands upright is part of its branch."""
        symbol = {"r": elements.Resistor, "c": elements.Capacitor, "v": elements.SourceV}[kind]
        self.drawing.add(symbol().endpoints(start, end))
        x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        if start[0] == end[0]:
            self.channels.setdefault(x, []).append((min(start[1], end[1]), max(start[1], end[1])))
            self.text(label, (x + 0.4, y), "left")
        else:
            self.text(label, (x, y + (0.8 if kind == "v" else 0.55)))

    def pnp(self, label: str, x: float, y: float) -> None:
        """With its base on the lower rail."""
        symbol = self.drawing.add(elements.BjtPnp().at((x, y + 0.7)).theta(0).anchor("emitter"))
        self.wire(symbol.base, (symbol.base[0], 0))
        self.dots((symbol.base[0], 0))
        self.text(label, (x + 0.15, y), "left")
        self.channels.setdefault(x, []).append((symbol.collector[1], y + 0.7))

    def net(self, name: str, *points: Point) -> None:
        """A wire from the first point, named at the last."""
        self.wire(*points)
        self.dots(points[0])
        x, y = points[-1]
        goes_left = len(points) > 1 and x < points[-2][0]
        at, align = ((x - 0.1, y), "right") if goes_left else ((x + 0.15, y), "left")
        self.text(name, at, align, NET_COLOUR)

    def branch(self, x: float, bottom: float = 0, top: float | None = None) -> None:
        """Join in series all that stands at `x`."""
        top = self.top if top is None else top
        ends = [bottom, *(y for span in sorted(self.channels[x]) for y in span), top]
        for low, high in zip(ends[::2], ends[1::2], strict=True):
            self.wire((x, low), (x, high))
        self.dots(*((x, y) for y in (bottom, top) if y in (0, self.top)))

    def input_pair(self, left: float, right: float, y: float, nets: list[str], copies: int) -> None:
        """M1 and M2, with their sources joined 1.2 below them."""
        self.mos("n", f"M1\nin ×{copies}", left, y, -1, nets[0])
        self.mos("n", f"M2\nin ×{copies}", right, y, 1, nets[1])
        self.wire((left, y - 1.2), (right, y - 1.2))
        self.dots(((left + right) / 2, y - 1.2))

    def save(self, name: str) -> None:
        self.drawing.save(str(Path(__file__).with_name(f"{name}.png")), transparent=False, dpi=90)
        # For the report, which writes the sizes into the labels.
        drawn = self.drawing.draw(canvas="svg", show=False)
        (NETLISTS / f"{name}.svg").write_bytes(drawn.getimage("svg") + b"\n")
