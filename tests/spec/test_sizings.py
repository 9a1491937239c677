import csv
import io
import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sizer.spec import SpecError, read_sizings

NAMES = ["w_in", "c", "absent"]
SIZINGS = [{"w_in": 0.24e-6, "c": 2e-12}, {"w_in": 1.125e-6, "c": 3.5e-12}]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("sizings") / "start.csv"

    def read_content(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sizings(path, NAMES)

    return read_content


@pytest.mark.parametrize(
    "content",
    [
        "design,w_in,c,gain\n1,2.4e-07,2e-12,60\n2,1.125e-06,3.5e-12,\n",
        " C , W In \n2pF, 0.24 µm\n3.5p, 1.125u",
        "w_in;c\r\n2,4E-07;2E-12\r\n;\r\n\r\n1,125E-06;3,5E-12\r\n",
        "sep=;\nw_in (µm);c [pF]\n0,24;2\n1,125;3,5\n".encode("cp1252"),
        "Best w_in and c so far\n\nw_in/um\tc in pF\n0.24\t2\n1125nm\t3.5\n".encode("utf-16"),
        'w_in,c,note,\n"0,24u",2p,"two\nlines, quoted",\n"1,125u",3.5p,,\n',
        "w_in,c\n(um),pF\n0.24,2\n# tried by hand\nw_in,c\n1.125,3.5\n",
        "# w_in   c\n  0.24u  2p\n  1.125u 3.5p\n",
        "w_in (m),c (F),w_in/c\n2.4e-7,2e-12,9\n1.125e-6,3.5e-12,9\n",
    ],
)
def test_any_form_gives_the_same_sizings(read, content):
    assert read(content) == SIZINGS


def test_leaves_out_what_is_not_given(read):
    assert read("w_in,c\n1,\n,2\n") == [{"w_in": 1}, {"c": 2}]
    assert read("w_in,c\n") == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("w_inn,l\n1,2\n", 'no column is named .* Did you mean "w_in"'),
        ("w_in,W_IN\n1,2\n", "line 1: two columns"),
        ("w_in (furlong)\n1\n", "line 1: .* no known prefix or unit"),
        ("w_in (um)\n1uA\n", "line 2: w_in: .* does not fit"),
        ("title\n\nw_in,c\n1,2\n0,24,2\n", "line 5: .* If commas mark decimals"),
        ("w_in,c\n1,2\n3", "line 3: the header has 2 cells, this row 1"),
        ("w_in;c\n1,125;2\n", "line 2: w_in: .* decimals or thousands"),
        ("w_in;c\n0,5;1.200\n", "line 2: c: .* the point may mark thousands"),
        ("w_in;c\n0,5;1.200\n2.4e-7;3\n", "line 2: c: .* the point may mark thousands"),
        ("sep=;\nw_in;c\n1;10M\n", "line 3: c: .*10meg"),
        ("w_in,c\n1,#DIV/0!\n", "line 2: c: .* not a number"),
        ('w_in,note\n1,"open\n2,lost\n', "line 2: a quote opens"),
    ],
)
def test_names_the_line_and_the_cause(read, content, message):
    with pytest.raises(SpecError, match=message):
        read(content)


numbers = st.floats(allow_nan=False, allow_infinity=False)


@given(st.lists(st.tuples(numbers, numbers)), st.sampled_from(",;\t|"))
def test_what_the_csv_module_writes_reads_back_exactly(read, rows, delimiter):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([NAMES[:2], *rows])
    assert read(text.getvalue()) == [{"w_in": w, "c": c} for w, c in rows]


@given(st.binary() | st.text('01.,;\t "\n\ru#(c)').map("w_in;c\n".__add__))
def test_any_bytes_give_sizings_or_a_message(read, content):
    with suppress(SpecError):
        assert all(math.isfinite(value) for row in read(content) for value in row.values())
