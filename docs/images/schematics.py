"""Draw the built-in circuits: `pip install -e .[docs]`, then run this file."""

from sheet import NET_COLOUR, Point, Sheet


def _folded_stage(right_edge: float, sinks_gate: str) -> Sheet:
    """What the two folded cascodes share. Their output branches stand at 20 and 23.4."""
    sheet = Sheet(-1.2, right_edge, 10)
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
        ("n", ["M10\nnsrc ×2", "M11\nnsrc ×2"], 1.2, sinks_gate),
    ):
        sheet.pair(kind, labels, left, right, y)
        sheet.text(net, (22, y + 0.3), colour=NET_COLOUR)
    for x, fold, y in ((13, left, 7.9), (16, right, 7.35)):
        sheet.branch(x, 3.2, y)
        sheet.wire((x, y), (fold, y))
        sheet.dots((fold, y))
    for x in (0, 3.4, 6.4, 9.4, left, right):
        sheet.branch(x)
    return sheet


def folded_cascode() -> Sheet:
    sheet = _folded_stage(25.2, "")
    sheet.diode(20, (21.3, 1.2), 4.7)
    sheet.dots((21.3, 1.2))
    sheet.net("out", (23.4, 4.7), (sheet.right, 4.7))
    return sheet


def differential_cascode() -> Sheet:
    sheet = _folded_stage(41, "cmfb")
    sheet.net("outn", (20, 4.7), (19.2, 4.7))
    sheet.net("outp", (23.4, 4.7), (24.2, 4.7))
    for x, tail, side, output, number in ((28, 19, -1, "outp", 21), (38.5, 20, 1, "outn", 24)):
        inner = x - 3 * side
        middle = (x + inner) / 2
        sheet.mos("p", f"M{tail}\npsrc ×2", middle, 8.8, -1, "psrc")
        sheet.branch(middle, 7.4)
        sheet.wire((x, 7.4), (inner, 7.4))
        sheet.dots((middle, 7.4))
        sheet.mos("p", f"M{number}\ncm", x, 6.2, side, output)
    sheet.pair("p", ["M22\ncm", "M23\ncm"], 31, 35.5, 6.2)
    sheet.text("vcm", (33.25, 6.5), colour=NET_COLOUR)
    sheet.diode(28, sheet.mos("n", "M26\nnsrc ×2", 28, 1.2, 1), 2.4)
    sheet.diode(31, sheet.mos("n", "M25\nnsrc ×2", 31, 1.2, 1), 2.4)
    sheet.passive("v", "vcmfb", (32.3, 1.2), (34.5, 1.2))
    sheet.wire((31.9, 1.2), (32.3, 1.2))
    sheet.dots((31.92, 1.2))
    sheet.text("cmfb", (34.6, 1.2), "left", NET_COLOUR)
    for x, to, y in ((35.5, 31, 4.6), (38.5, 28, 3.6)):
        sheet.branch(x, y, 7.4)
        sheet.branch(to, 0, 7.4)
        sheet.wire((x, y), (to, y))
        sheet.dots((to, y))
    return sheet


def _mirror_loaded_pair(
    right: float, nets: list[str], copies: int, bias: str, supply: str = "vdd", tail: int = 0
) -> Sheet:
    """The five-transistor OTA, which is also the first of two stages."""
    sheet = Sheet(-1.2, right, 8, supply)
    sheet.reference(0, 6.8)
    gate = sheet.mos("n", f"{bias}\nnsrc", 0, 1.2, 1)
    sheet.diode(0, gate, 2.4, "nsrc")
    sheet.wire(gate, sheet.mos("n", f"M5\nnsrc ×{tail or 2 * copies}", 5.2, 1.2, -1))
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
    sheet.net("out", (6.9, 5.4), (sheet.right, 5.4))
    return sheet


def _miller(sheet: Sheet, gate: Point) -> None:
    """From the first stage to the gate of the second, and around that."""
    sheet.wire((6.9, 5.2), (9.2, 5.2), (9.2, 6.8), gate)
    sheet.passive("r", "rz", (9.2, 5.2), (11.5, 5.2))
    sheet.passive("c", "cc", (11.5, 5.2), (13.5, 5.2))
    sheet.dots((6.9, 5.2), (9.2, 5.2), (13.5, 5.2))


def two_stage_miller() -> Sheet:
    sheet = _mirror_loaded_pair(16, ["inn", "inp"], 1, "M8")
    gate = sheet.mos("p", "M6\nload ×m_out", 13.5, 6.8, -1)
    sheet.mos("n", "M7\nnsrc ×m_out", 13.5, 1.2, -1, "nsrc")
    _miller(sheet, gate)
    sheet.net("out", (13.5, 3.9), (sheet.right, 3.9))
    sheet.branch(13.5)
    return sheet


def ldo() -> Sheet:
    sheet = _mirror_loaded_pair(16, ["fb", "ref"], 1, "M6", supply="in", tail=4)
    _miller(sheet, sheet.mos("p", "M7\npass ×10", 13.5, 6.8, -1))
    sheet.passive("r", "r_divider", (13.5, 4.6), (13.5, 2.6))
    sheet.passive("r", "r_divider", (13.5, 2.2), (13.5, 0.2))
    sheet.passive("v", "vprobe", (10.5, 2.4), (13.5, 2.4))
    sheet.dots((13.5, 2.4))
    sheet.text("fb", (10.4, 2.4), "right", NET_COLOUR)
    sheet.net("out", (13.5, 5.2), (sheet.right, 5.2))
    sheet.branch(13.5)
    return sheet


def strongarm() -> Sheet:
    sheet = Sheet(-2.5, 24.5, 10.5)
    sheet.mos("n", "M3\ntail", 11, 1.2, -1, "clk")
    sheet.branch(11, top=2.4)
    sheet.wire((8.5, 2.4), (13.5, 2.4))
    sheet.dots((11, 2.4))
    for x, side, n, names in ((8.5, -1, 0, "inp x p outp"), (13.5, 1, 1, "inn y q outn")):
        signal, top, bottom, output = names.split()
        sheet.mos("n", f"M{1 + n}\nin", x, 3.4, side, signal)
        lower = sheet.mos("n", f"M{4 + n}\nnlatch", x, 5.9, -side)
        upper = sheet.mos("p", f"M{6 + n}\nplatch", x, 9.3, -side)
        sheet.wire(lower, upper)
        sheet.wire((lower[0], 7.9 - 0.6 * n), (22 - x, 7.9 - 0.6 * n))
        sheet.dots((lower[0], 7.9 - 0.6 * n), (22 - x, 7.9 - 0.6 * n))
        sheet.branch(x, 2.4)
        for distance, number, y, net in ((2.6, 8, 7.6, top), (5.4, 10, 4.7, bottom)):
            at = x + side * distance
            sheet.mos("p", f"M{number + n}\nreset", at, 9.3, side, "clk")
            sheet.branch(at, y)
            sheet.wire((at, y), (x, y))
            sheet.dots((x, y))
            sheet.text(net, (x + side * 0.7, y - 0.3), colour=NET_COLOUR)
        at = x + side * 9
        sheet.mos("p", f"M{12 + 2 * n}\nbuffer ×2", at, 7, -side, top)
        sheet.mos("n", f"M{13 + 2 * n}\nbuffer", at, 3.4, -side, top)
        sheet.net(output, (at, 5.2), (at + side, 5.2))
        sheet.branch(at)
    return sheet


def bandgap() -> Sheet:
    sheet = Sheet(-2, 28, 11)
    sheet.mos("p", "M9\npullup", 0, 9.8, -1, "ref")
    sheet.mos("n", "M10\nnsrc ×4", 0, 1.2, -1, "nsrc")
    start = sheet.mos("n", "M11\nstart", 3, 3, -1)
    sheet.wire((0, 3), start)
    sheet.dots((0, 3))
    sheet.branch(3, top=5)
    sheet.net("drive", (3, 5))
    sheet.mos("p", "M8\nsource", 6, 9.8, -1, "gate")
    bias = sheet.mos("n", "M7\nnsrc", 6, 1.2, 1)
    sheet.diode(6, bias, 2.4, "nsrc")
    sheet.wire(bias, sheet.mos("n", "M6\nnsrc ×2", 11.7, 1.2, -1))
    sheet.mos("n", "M2\nin", 10, 5.2, -1, "b")
    sheet.mos("n", "M3\nin", 13.4, 5.2, 1, "a")
    sheet.wire((10, 4), (13.4, 4))
    sheet.pair("p", ["M4\nsource", "M5\nsource"], 10, 13.4, 9.8)
    sheet.diode(10, (11.7, 9.8), 8.4)
    sheet.passive("c", "cc", (16.3, 11), (16.3, 8))
    sheet.wire((13.4, 8), (17.5, 8))
    sheet.text("drive", (14.8, 7.7), colour=NET_COLOUR)
    sheet.passive("v", "vprobe", (17.5, 8), (20, 8))
    sheet.wire((20, 8), (20.5, 8), (20.5, 9.8), sheet.mos("p", "M1\nsource ×8", 22.5, 9.8, -1))
    sheet.text("gate", (20.9, 10.1), colour=NET_COLOUR)
    sheet.branch(22.5, 7.2)
    sheet.wire((20.5, 7.2), (24.5, 7.2))
    sheet.net("ref", (22.5, 8), (27, 8))
    for x, net in ((20.5, "a"), (24.5, "b")):
        sheet.passive("r", "ratio × ptat", (x, 7), (x, 5))
        sheet.net(net, (x, 4.6), (x - 0.7, 4.6))
    sheet.passive("r", "ptat", (24.5, 4.3), (24.5, 2.3))
    sheet.pnp("Q1", 20.5, 1.3)
    sheet.pnp("Q2 ×8", 24.5, 1.3)
    sheet.dots(bias, (11.7, 4), (11.7, 9.8), (13.4, 8), (16.3, 8), (16.3, 11), (22.5, 7.2))
    for x, bottom, top in (
        *((x, 0, None) for x in (0, 6)),
        *((x, 4, None) for x in (10, 13.4)),
        *((x, 0, 7.2) for x in (20.5, 24.5)),
        (11.7, 0, 4),
    ):
        sheet.branch(x, bottom, top)
    return sheet


if __name__ == "__main__":
    amplifiers = (folded_cascode, two_stage_miller, five_transistor_ota)
    for draw in (*amplifiers, differential_cascode, ldo, strongarm, bandgap):
        draw().save(draw.__name__)
