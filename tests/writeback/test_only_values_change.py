"""A file is written from a template twice, with old and with new values. `apply` has to make the
second from the first, byte for byte."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sizer.spice.errors import DeckError
from sizer.writeback.document import Document
from sizer.writeback.notation import read_number, written_like
from sizer.writeback.placement import find_among
from sizer.writeback.rewrite import refusals, rewritten, without_stale_copies
from sizer.writeback.sized_values import SizedValue

NUMBERS = {"2": 2, "0.15": 0.15, "30u": 30e-6, "4.7k": 4700, "125": 125, "1.005n": 1.005e-9}
PLACES = {"w": ("xm1", "w"), "r": ("r1", ""), "dc": ("v1", ""), "p": (".param", "p")}
values = st.fixed_dictionaries(dict.fromkeys(PLACES, st.sampled_from(sorted(NUMBERS))))
decoys = ["XM1 a b W=2", "R1 a b 2", ".param p=2", "é", "µ", " ", "{", "}", '"', "\\", ")", "'"]
remarks = st.lists(st.sampled_from(decoys), max_size=4).map(lambda parts: "".join(parts) + ".")
line_ends = st.sampled_from(["\n", "\r\n"])
encodings = st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


def assert_only_values_change(path, template, old, new, line_end, encoding):
    def saved(texts):
        text = template
        for name, value in texts.items():
            text = text.replace(f"<{name}>", value)
        return text.replace("\n", line_end).encode(encoding)

    path.write_bytes(saved(old))
    document = Document(path)
    changes = [
        SizedValue("tb.cir", 0, "", "", *at, old[name], name, 1) for name, at in PLACES.items()
    ]
    sizing = {name: NUMBERS[text] for name, text in new.items()}
    placed, _ = without_stale_copies(find_among([document], changes, {"other"}))
    assert {each.sized for each in placed} == set(changes)
    assert not list(refusals(placed, sizing, lambda values: False))
    assert rewritten(document, placed, sizing) == saved(new)


@given(values, values, remarks, st.data(), line_ends | st.just("\r"), encodings)
def test_a_netlist(folder, old, new, remark, data, line_end, encoding):
    gaps = [" ", "\t", "  ", "\n+ ", f" ; {remark}\n+", f"\n* {remark}\n\n  + ", " \\\\\n "]

    def line(*words):
        text = words[0] + "".join(data.draw(st.sampled_from(gaps)) + word for word in words[1:])
        return text + data.draw(st.sampled_from(["", " ", f" $ {remark}", f";{remark}"]))

    def assigned(name, value):
        form = data.draw(st.sampled_from(["%s=%s", "%s = %s", "%s={%s}", "%s=' %s '"]))
        return form % (name, value)

    cards = [
        line("XM1", "w", "g", "0", "0", "fet", "L=2", assigned("W", "<w>"), "ad='W * 2'", "nw=2"),
        line("r1", "2", "125", "<r>", "m=2"),
        line("V1", "2", "0", "AC", "2", "DC", "<dc>", "sin(2 2 2)"),
        line(".PARAM", "pp=2", assigned("P", "<p>"), "q={p*2}"),
        line("R11", "a", "b", "2"),
        ".subckt other a b p=2\nR1 a b 2\nXM1 a b b b fet W=2\n.ends",
        ".control\nr1 a b 2\n.endc",
        f"* {remark}",
    ]
    template = "\n".join([f"* {remark}", *data.draw(st.permutations(cards))])
    assert_only_values_change(folder / "tb.cir", template, old, new, line_end, encoding)


@given(values, values, remarks, st.data(), line_ends, encodings)
def test_an_xschem_schematic(folder, old, new, remark, data, line_end, encoding):
    def braced(text):
        return "{" + text.replace("\\", "\\\\").replace("{", "\\{").replace("}", "\\}") + "}"

    def quoted(text):
        return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'

    def component(symbol, *attributes):
        attributes = data.draw(st.permutations([*attributes, f"note={quoted(remark + ' W=2')}"]))
        return f"C {{{symbol}}} 0 -10 0 0 " + braced(
            data.draw(st.sampled_from(" \n")).join(attributes)
        )

    width = data.draw(st.sampled_from(["<w>", '"<w>"', "{<w>}", "\"'<w>'\""]))
    code = f"\n* {remark}\n.param q={{p*2}}\n+ p=<p>\n"
    records = [
        component("pdk/nfet.sym", "name=M1", f"W={width}", "L=2", "spiceprefix=X"),
        component("devices/res.sym", "name=R1", "value=<r>", "m=2"),
        component("res.sym", "name=R1", "value=2", "spice_ignore=true"),
        component("vsource.sym", "name=V1", 'value="ac 2 dc <dc>"'),
        data.draw(
            st.sampled_from(
                [
                    component("code_shown.sym", "name=s1", f"value={quoted(code)}"),
                    component("devices/param.sym", "name=s1", 'value="q=2 p=<p>"'),
                    f"S {braced(code)}",
                ]
            )
        ),
        "C {a.sym} 0 0 0 0 {name=x9 embed=true}\n[\nC {res.sym} 0 0 0 0 {name=R1 value=2}\n]",
        "T " + braced(f"{remark}\nC {{res.sym}} 0 0 0 0 {{name=R1 value=2}}") + " 0 0 0 0 1 1 {}",
        "N 0 0 2 2 {\nlab=R1}",
    ]
    header = "v {xschem version=3.4.5 file_version=1.2\n}\nG {}\n"
    template = header + "\n".join(data.draw(st.permutations(records))) + "\n"
    assert_only_values_change(folder / "tb.sch", template, old, new, line_end, encoding)


@given(values, values, remarks, st.data(), line_ends, encodings)
def test_a_kicad_schematic(folder, old, new, remark, data, line_end, encoding):
    def quoted(text):
        return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'

    def symbol(reference, fields, more=""):
        fields = {"Reference": reference, "Note": remark} | fields
        lines = [f"(property {quoted(k)} {quoted(v)} (at 2 2 0))" for k, v in fields.items()]
        gap = data.draw(st.sampled_from([" ", "\n\t\t"]))
        return f'(symbol (lib_id "a:b") {more}{gap.join(data.draw(st.permutations(lines)))})'

    sources = [
        {"Value": "<dc>"},
        {"Value": "VDC", "Sim.Device": "V", "Sim.Params": "dc=<dc> ac=2"},
        {"Value": "${SIM.PARAMS}", "Sim.Params": 'type="V" model="dc <dc> ac 2" lib=""'},
        {"Value": "<dc>", "Spice_Primitive": "V", "Spice_Model": "dc(<dc>)"},
    ]
    items = [
        symbol("M1", {"Value": "fet", "Sim.Device": "SUBCKT", "Sim.Params": "l=2 W = <w>"}),
        symbol("R1", {"Value": data.draw(st.sampled_from(["<r>", "<r>;1W"]))}),
        symbol("R1", {"Value": "2"}, "(exclude_from_sim yes)"),
        symbol("V1", data.draw(st.sampled_from(sources))),
        f"(lib_symbols {symbol('R1', {'Value': '2'})})",
        "(text " + quoted(f"* {remark}\n.param q=2 p=<p>\n.op") + " (at 0 0 0))",
        '(symbol_instances (path "/1" (reference "R1") (unit 1) (value "<r>")))',
    ]
    template = (
        "(kicad_sch (version 20231120)\n" + "\n".join(data.draw(st.permutations(items))) + ")"
    )
    assert_only_values_change(folder / "tb.kicad_sch", template, old, new, line_end, encoding)


@given(
    st.sampled_from(["1K", "2Meg", "3M", "1pF", "1mF", "10um", "5V", "2µF", "4k7", "47R", "1 kΩ"]),
    st.integers(1, 999_999),
    st.integers(-20, 12),
    st.booleans(),
)
def test_a_number_keeps_its_meaning_in_any_manner(old, digits, power, is_si):
    value = float(f"{digits}e{power}")
    text = written_like(old, value, is_si=is_si)
    assert read_number(text, is_si=is_si) == pytest.approx(value, rel=1e-12, abs=0)


@given(
    st.sampled_from(["v {xschem}\n", "(kicad_sch ", ""]),
    st.text('CS{}()"\\ \n=+a1.[]', max_size=40),
)
def test_any_text_is_read_or_refused(folder, start, rest):
    (folder / "any").write_text(start + rest)
    try:
        assert Document(folder / "any").with_edits([]) == (start + rest).encode()
    except DeckError as error:
        assert str(folder / "any") in str(error)
