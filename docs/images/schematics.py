"""Draw the built-in amplifiers: `pip install -e .[docs]`, then run this file."""

from itertools import pairwise
from pathlib import Path

import schemdraw
from schemdraw import elements

Point = tuple[float, float]

_HALF_HEIGHT = 0.8333  # from a transistor's gate level to its drain or source
_GATE = 0.9167  # from its channel to its gate pin
_NET_COLOUR = "#1f5fa8"


class Sheet:
    """A drawing on which parts stand at given points, between two supply rails."""

    def __init__(self, left: float, right: float, top: float) -> None:
        self.drawing = schemdraw.Drawing(show=False, canvas="matplotlib", fontsize=11, lw=1.4)
        self.left, self.right, self.top = left, right, top
        self.channels: dict[float, list[tuple[float, float]]] = {}
        for name, y in (("vdd", top), ("vss", 0)):
            self.drawing.add(elements.Line(lw=2.5).at((left, y)).to((right, y)))
            self.text(name, (left - 0.25, y), "right", _NET_COLOUR)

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
            self.text(net, (x + side * (_GATE + 0.18), y), align, _NET_COLOUR)
        return x + side * _GATE, y

    def pair(self, kind: str, labels: list[str], left: float, right: float, y: float) -> None:
        """Two transistors back to back, their gates joined."""
        self.wire(self.mos(kind, labels[0], left, y, 1), self.mos(kind, labels[1], right, y, -1))

    def diode(self, x: float, gate: Point, drain_y: float, net: str = "") -> None:
        """Tie a gate to the branch at `x`."""
        self.wire(gate, (gate[0], drain_y), (x, drain_y))
        self.dots((x, drain_y))
        if net:
            self.text(net, (gate[0] + 0.1, drain_y), "left", _NET_COLOUR)

    def reference(self, x: float, y: float) -> None:
        source = elements.SourceI().at((x, y + _HALF_HEIGHT)).down(2 * _HALF_HEIGHT)
        self.drawing.add(source)
        self.text("ibias", (x - 0.75, y), "right")
        self.channels.setdefault(x, []).append((y - _HALF_HEIGHT, y + _HALF_HEIGHT))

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

    def output(self, x: float, y: float) -> None:
        self.wire((x, y), (self.right, y))
        self.dots((x, y))
        self.text("out", (self.right + 0.1, y), "left", _NET_COLOUR)

    def save(self, name: str) -> None:
        self.drawing.save(str(Path(__file__).with_name(f"{name}.png")), transparent=False, dpi=90)


def folded_cascode() -> Sheet:
    sheet = Sheet(-1.2, 25.2, 10)
    sheet.reference(0, 8.8)
    sheet.diode(0, sheet.mos("n", "M12\nnsrc", 0, 1.2, 1), 2.4, "nsrc")
    for x, sink, diode, net in (
        (3.4, "M13", "M14\npsrc", "psrc"),
        (6.4, "M15", "M16\npbias", "pcas"),
    ):
        sheet.mos("n", f"{sink}\nnsrc", x, 1.2, 1, "nsrc")
        sheet.diode(x, sheet.mos("p", diode, x, 8.8, 1), 7.6, net)
    sheet.mos("p", "M17\npsrc", 9.4, 8.8, 1, "psrc")
    sheet.diode(9.4, sheet.mos("n", "M18\nnbias", 9.4, 1.2, 1), 2.4, "ncas")

    sheet.input_pair(13, 16, 4.4, ["inp", "inn"], 2)
    sheet.mos("n", "M3\nnsrc ×4", 14.5, 1.2, -1, "nsrc")
    sheet.branch(14.5, top=3.2)
    left, right = 20, 23.4
    for kind, labels, y, net in (
        ("p", ["M4\npsrc ×4", "M5\npsrc ×4"], 9, "psrc"),
        ("p", ["M6\npcas ×2", "M7\npcas ×2"], 6.2, "pcas"),
        ("n", ["M8\nncas ×2", "M9\nncas ×2"], 3.2, "ncas"),
        ("n", ["M10\nnsrc ×2", "M11\nnsrc ×2"], 1.2, ""),
    ):
        sheet.pair(kind, labels, left, right, y)
        sheet.text(net, (22, y + 0.3), colour=_NET_COLOUR)
    for x, fold, y in ((13, left, 7.9), (16, right, 7.35)):
        sheet.branch(x, 3.2, y)
        sheet.wire((x, y), (fold, y))
        sheet.dots((fold, y))
    sheet.diode(left, (21.3, 1.2), 4.7)
    sheet.dots((21.3, 1.2))
    sheet.output(right, 4.7)
    for x in (0, 3.4, 6.4, 9.4, left, right):
        sheet.branch(x)
    return sheet


def _mirror_loaded_pair(right: float, nets: list[str], copies: int, bias: str) -> Sheet:
    """The five-transistor OTA, which is also the first of two stages."""
    sheet = Sheet(-1.2, right, 8)
    sheet.reference(0, 6.8)
    gate = sheet.mos("n", f"{bias}\nnsrc", 0, 1.2, 1)
    sheet.diode(0, gate, 2.4, "nsrc")
    sheet.wire(gate, sheet.mos("n", f"M5\nnsrc ×{2 * copies}", 5.2, 1.2, -1))
    sheet.dots(gate, (5.2, 6.8))
    sheet.input_pair(3.5, 6.9, 3.9, nets, copies)
    sheet.pair("p", [f"M3\nload ×{copies}", f"M4\nload ×{copies}"], 3.5, 6.9, 6.8)
    sheet.diode(3.5, (5.2, 6.8), 5.5)
    sheet.branch(0)
    sheet.branch(5.2, top=2.7)
    sheet.branch(3.5, 2.7)
    sheet.branch(6.9, 2.7)
    return sheet


def five_transistor_ota() -> Sheet:
    sheet = _mirror_loaded_pair(9, ["inp", "inn"], 2, "M6")
    sheet.output(6.9, 5.4)
    return sheet


def two_stage_miller() -> Sheet:
    sheet = _mirror_loaded_pair(16, ["inn", "inp"], 1, "M8")
    gate = sheet.mos("p", "M6\nload ×m_out", 13.5, 6.8, -1)
    sheet.mos("n", "M7\nnsrc ×m_out", 13.5, 1.2, -1, "nsrc")
    sheet.wire((6.9, 5.2), (9.2, 5.2), (9.2, 6.8), gate)
    sheet.drawing.add(elements.Resistor().at((9.2, 5.2)).to((11.5, 5.2)).label("rz", "bottom"))
    sheet.drawing.add(elements.Capacitor().at((11.5, 5.2)).to((13.5, 5.2)).label("cc", "bottom"))
    sheet.dots((6.9, 5.2), (9.2, 5.2), (13.5, 5.2))
    sheet.output(13.5, 3.9)
    sheet.branch(13.5)
    return sheet


if __name__ == "__main__":
    for draw in (folded_cascode, two_stage_miller, five_transistor_ota):
        draw().save(draw.__name__)
