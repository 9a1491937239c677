"""Backslashes in a spec's paths: Windows' separators, and TOML's own escapes."""

import pytest

from sizer import load_spec


def netlist_of(folder, written):
    (folder / "spec.toml").write_text(f"[[testbench]]\nnetlist = {written}\n")
    return load_spec(folder / "spec.toml").testbench[0].netlist


@pytest.mark.parametrize(
    ("written", "path"),
    [
        (r'"the \"fast\" one.cir"', 'the "fast" one.cir'),
        (r'"decks\\the \"fast\" one.cir"', 'decks/the "fast" one.cir'),
        (r'"my decks\new\tb.cir"  # the "new" one', "my decks/new/tb.cir"),
        (r'"decks\tb\"', "decks/tb"),
        (r'"decks\tb\"  # a "folder"', "decks/tb"),
    ],
)
def test_a_path(written, path, tmp_path):
    assert netlist_of(tmp_path, written).path == tmp_path / path


@pytest.mark.parametrize("card", [r".include \"m.lib\"", ".op"])
def test_a_netlist_written_on_one_line(card, tmp_path):
    text = netlist_of(tmp_path, rf'"title\nr1 a 0 1k\n{card}\n.end"').text
    assert text.splitlines() == ["title", "r1 a 0 1k", card.replace("\\", ""), ".end"]
