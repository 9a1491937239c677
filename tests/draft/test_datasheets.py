"""Reading a CACE datasheet: its files, units, conditions, placeholders and limits."""

import itertools

import pytest
from cace_project import SHEET
from hypothesis import given
from hypothesis import strategies as st

from sizer.draft.cace.datasheet import Condition, DatasheetError, NotCarried, Result, read_datasheet
from sizer.draft.cace.limits import Bound, bounds_of
from sizer.draft.cace.placeholders import Placeholders, points
from sizer.draft.cace.spec_lines import factored


def read(tmp_path, content):
    path = tmp_path / "sheet.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_datasheet(path)


@pytest.mark.parametrize(
    "content",
    [
        SHEET.replace("\n", "\r\n").encode("cp1252"),
        SHEET.encode("utf-16"),
        SHEET.encode("utf-8-sig"),
        SHEET.replace(": ", ":\u00a0").replace("-20", "\u221220"),
        SHEET.replace("ac.sch", "\u201cac.sch\u201d"),
    ],
    ids=["windows", "utf-16", "mark", "spaces and minus", "quotes"],
)
def test_a_sheet_reads_the_same_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == read(tmp_path, SHEET)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  accuracy:", "  speed:", "line 34: speed is given twice"),
        ("maximum: {value: 20}", "maximun: {value: 20}", "spec.error: maximun is not a key"),
        ("{value: 8}", "{value: '8,5'}", "BW.minimum: '8,5' is not a number"),
        ("PDK: none", "PDK: !!python/object/apply:os.getcwd []", "line 3: could not determine"),
        ("  root", "\troot", "line 6"),
        ("parameters:", "others:", "no CACE datasheet"),
    ],
)
def test_a_bad_sheet_is_refused_with_the_place(tmp_path, old, new, message):
    with pytest.raises(DatasheetError, match=f"sheet.yaml: .*{message}"):
        read(tmp_path, SHEET.replace(old, new))


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ({"step": "linear", "minimum": -0.3, "maximum": 0, "stepsize": 0.1}, "-0.3 -0.2 -0.1 0"),
        ({"step": "linear", "minimum": 1, "maximum": 2.5, "typical": 1.5}, "1.5 1 2 2.5"),
        ({"step": "logarithmic", "minimum": 1, "maximum": 50, "stepsize": 10}, "1 10 50"),
        ({"enumerate": ["ss", "tt"], "typical": "tt"}, "ss tt"),
    ],
)
def test_the_values_of_a_condition(keys, values):
    assert Condition(**keys).values() == values.split()


def filled(text, is_marked=True):
    conditions = {"c": Condition(unit="pF", maximum=2), "b": Condition(typical=6)}
    found = Placeholders(text, is_marked=is_marked, is_schematic=False, is_known=conditions.get)
    return found.filled(points(found.keys, conditions)[0].filling)


def test_placeholders_are_filled_in():
    text = "CACE{c} CACE{c|maximum} CACE{b[0]}CACE{b[1]} CACE[sqrt(CACE{b[2]} + 3) * -2] {c}"
    assert filled(text) == "2e-12 2 01 -4 {c}"
    assert filled("[{b} / 4] v[0] [0 {b}] {w} @m1[gm]", False) == "1.5 v[0] [0 6] {w} @m1[gm]"


@pytest.mark.parametrize("expression", ["__import__('os')", "9**9**9", "(1).real", "1/0"])
def test_an_expression_is_only_arithmetic(expression):
    with pytest.raises(NotCarried, match="cannot be filled in"):
        filled(f"CACE[{expression}]")


def test_only_limits_that_can_fail_are_bounds():
    def bounds(**entries):
        return list(bounds_of(Result(**entries), "mV", is_single=False))

    assert bounds(minimum={"value": 1, "fail": False}, typical={"value": 2}) == []
    assert bounds(maximum={"value": 3}) == [Bound("max", 0.003, False)]
    assert bounds(minimum={"value": 3, "calculation": "average"}) == [Bound("min", 0.003, True)]
    assert "exactly 2" in bounds(typical={"value": 2, "fail": True})[0]
    assert "over all corners" in bounds(maximum={"value": 2, "limit": "above"})[0]
    with pytest.raises(ValueError, match="would ignore its prefix"):
        list(bounds_of(Result(maximum={"value": 50}), "uVrms", is_single=False))


@given(st.sets(st.tuples(*[st.integers(0, 2)] * 3), min_size=1))
def test_blocks_multiply_out_to_just_the_corners(rows):
    blocks = factored([dict(zip("abc", row, strict=True)) for row in rows])
    made = [row for block in blocks for row in itertools.product(*map(block.get, "abc"))]
    assert sorted(made) == sorted(rows)
