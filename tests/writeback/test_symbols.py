"""What the fields of xschem's and KiCad's symbols mean in a netlist."""

import tracemalloc

import pytest
from xschem import HEADER, schematic, symbol

from sizer.spice.errors import DeckError
from sizer.writeback.document import Document
from sizer.writeback.netlist import MODEL
from sizer.writeback.placement import find_in
from sizer.writeback.rewrite import refusals, rewritten, without_stale_copies
from sizer.writeback.side_effects import JUNCTIONS
from sizer.writeback.sized_values import SizedValue


def applied(path, text, device, line, key, new, may_follow=()):
    """The new text or the refusals, and the stale labels. `line` has the netlist's values."""
    path.write_text(text)
    document = Document(path)
    sized = SizedValue("", 0, "", "", device, key, line[key], "v", 1, tuple(line.items()), (key,))
    found, stale = without_stale_copies(find_in(document, [sized]))
    problems = "\n".join(refusals(found, {"v": new}, lambda values: False, may_follow))
    return problems or rewritten(document, found, {"v": new}).decode(), [s.text for s in stale]


def sheet(reference, value, **simulated):
    fields = {"Reference": reference, "Value": value}
    fields |= {f"Sim.{name}": text for name, text in simulated.items()}
    properties = " ".join(f'(property "{name}" "{text}")' for name, text in fields.items())
    return f"(kicad_sch (symbol {properties}))"


@pytest.mark.parametrize(
    ("before", "after", "stale"),
    [
        ("1M 1%", "15k 1%", []),
        ("1 MΩ/0.25W", "15kΩ/0.25W", []),
        ("R_1M_thin", "R_15k_thin", []),
        ("${SIM.PARAMS}", "${SIM.PARAMS}", []),
        ("2M2 1%", "2M2 1%", ["2M2"]),
    ],
)
def test_a_value_that_is_only_shown_follows_or_is_named(before, after, stale, tmp_path):
    text = sheet("R1", before, Device="R", Params="r=1Meg")
    result = applied(tmp_path / "a.kicad_sch", text, "r1", {"": "1meg"}, "", 15e3)
    assert result == (sheet("R1", after, Device="R", Params="r=15k"), stale)


@pytest.mark.parametrize(("value", "in_netlist"), [("3,300uF", "3300u"), ("3,3uF", "3.3u")])
def test_commas_are_read_as_kicad_reads_them(value, in_netlist, tmp_path):
    text, _ = applied(
        tmp_path / "a.kicad_sch", sheet("C1", value), "c1", {"": in_netlist}, "", 2e-6
    )
    assert text == sheet("C1", "2uF")


def test_the_dc_value_of_a_sine_is_refused_since_it_is_the_offset_too(tmp_path):
    text = sheet("V1", "VSIN", Device="V", Type="SIN", Params="dc=0 ampl=1 f=1k")
    refusal, _ = applied(tmp_path / "a.kicad_sch", text, "v1", {"": "0"}, "", 0.9)
    assert "would change the offset of its sine along with v1" in refusal


@pytest.mark.parametrize(
    ("key", "new", "value", "parameters"),
    [("position", 0.25, "10k", "r=10k pos=0.25"), ("r", 22e3, "22k", "r=22k pos=0.5")],
)
def test_a_potentiometer(key, new, value, parameters, tmp_path):
    text = sheet("RV1", "10k", Device="R", Type="POT", Params="r=10k pos=0.5")
    line = {"r": "10k", "position": "0.5"}
    text, _ = applied(tmp_path / "a.kicad_sch", text, MODEL + "__rv1", line, key, new)
    assert text == sheet("RV1", value, Device="R", Type="POT", Params=parameters)


def test_a_letter_code_in_a_netlist_is_never_taken_for_the_new_value(tmp_path):
    text, _ = applied(tmp_path / "a.cir", "R1 a b 4k7\n", "r1", {"": "4k7"}, "", 4700)
    assert text == "R1 a b 4.7k\n"


@pytest.mark.parametrize("attribute", ["", "ad=\"expr('@W * 0.29')\""])
def test_junctions_that_xschem_works_out_change_only_by_consent(attribute, tmp_path):
    text = schematic(("fet", f"name=X1 W=2 {attribute}"))
    arguments = tmp_path / "a.sch", text, "x1", {"w": "2", "ad": "0.58"}, "w", 6
    assert "would change ad along with x1.w" in applied(*arguments)[0]
    assert applied(*arguments, JUNCTIONS)[0] == text.replace("W=2", "W=6")


def test_a_symbol_is_read_where_it_is_embedded(tmp_path):
    text = schematic(("fet", "name=X1 W=2 embed=true"))
    text += f"[\n{symbol('@name @pinlist fet w=@W w2=@W')}]\n"
    refusal, _ = applied(tmp_path / "a.sch", text, "x1", {"w": "2", "w2": "2"}, "w", 6)
    assert "would change w2 along with x1.w" in refusal


def test_another_field_of_a_sized_device_must_be_as_in_the_run(tmp_path):
    text = schematic(("fet", "name=X1 W=2 L=3"))
    refusal, _ = applied(tmp_path / "a.sch", text, "x1", {"w": "2", "l": "1"}, "w", 6)
    assert "l of x1 is 3 here, and 1 in the run" in refusal


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["R[0:999999999]", "R" * 100_000 + "[0:9999]", "R[0:1:0:999999999]"], ids=len
)
def test_a_huge_array_is_refused(name, tmp_path):
    (tmp_path / "a.sch").write_text(schematic(("res", f"name={name} value=1k")))
    with pytest.raises(DeckError, match="too large"):
        Document(tmp_path / "a.sch")


@pytest.mark.slow
def test_blank_lines_take_little_memory(tmp_path):
    blank = "\n" * 200_000
    text = f'{HEADER}{blank}C {{code.sym}} 0 0 0 0 {{name=s value="{blank}.param p=1"}}\n'
    tracemalloc.start()
    new, _ = applied(tmp_path / "a.sch", text, ".param", {"p": "1"}, "p", 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert new == text.replace("p=1", "p=2")
    assert peak < 40 * len(text)
