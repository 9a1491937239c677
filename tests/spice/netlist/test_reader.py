import pytest
from decks import write

from sizer.spice.errors import DeckError
from sizer.spice.netlist import files, reader
from sizer.spice.netlist.reader import Reader

CORNERS = """
.lib tt
.lib 'corners.lib' common
.param speed=1
.endl tt
.LIB FF
.lib 'corners.lib' common
.param speed=2
.ENDL
.lib common
.param shared=1
.endl
.lib res_typ
.param sheet=50
.endl
"""


def texts(folder, deck, others=None, **options):
    write(folder, {"tb.cir": deck} | (others or {}))
    return [card.text for card in Reader().read(folder / "tb.cir", **options).cards]


def test_title_comments_and_continuations(tmp_path):
    deck = (
        "r0 is the title\n* star\nR1 a b 1K $ dollar\n  ; semicolon\nr2 a$1 b ; note\n"
        "* between\n\n  + 2k // slashes\nr3 a b \\\\\n3k\n.end\nr4 a b 4k\n"
    )
    assert texts(tmp_path, deck) == ["r1 a b 1k", "r2 a$1 b 2k", "r3 a b 3k", "r4 a b 4k"]


def test_commands_keep_their_case_and_variables(tmp_path):
    deck = "t\n.control\n.include go.ctl\n.endc\n*#op\n"
    script = {"go.ctl": "echo $Name $ remark\nlet A = $&b ; remark\n"}
    assert texts(tmp_path, deck, script) == [
        *(".control", "echo $Name", "let A = $&b", ".endc"),
        *(".control", "op", ".endc"),
    ]


@pytest.mark.parametrize(
    "line",
    [
        ".include Sub/x.inc",
        ".INC 'Sub/x.inc' ; remark",
        '.include "sub\\X.INC"',
        ".include $MODELS/x.inc",
        ".lib Sub/x.inc",
    ],
)
def test_includes_are_found_beside_the_file_that_names_them(tmp_path, monkeypatch, line):
    monkeypatch.setenv("MODELS", str(tmp_path / "Sub"))
    others = {"Sub/x.inc": '.include "a é.inc"\n', "Sub/a e\u0301.inc": "r1 a b 1"}
    assert texts(tmp_path, f"t\n{line}\n", others) == ["r1 a b 1"]


def test_a_card_knows_its_file_and_line(tmp_path):
    write(tmp_path, {"tb.cir": "t\n\n.include x.inc\nr2 a b 1\n", "x.inc": "*\r\r\nr1 a b\n+ 1"})
    places = [card.place for card in Reader().read(tmp_path / "tb.cir").cards]
    assert places == [f"{tmp_path / 'x.inc'}, line 2", f"{tmp_path / 'tb.cir'}, line 4"]


@pytest.mark.parametrize(("section", "speed"), [(None, 1), ("ff", 2)])
def test_a_corner_replaces_only_the_section_that_it_stands_for(tmp_path, section, speed):
    deck = "t\n.lib corners.lib TT\n.lib corners.lib res_typ\n.lib own\n.param never=1\n.endl\n"
    found = texts(tmp_path, deck, {"corners.lib": CORNERS}, section=section)
    assert found == [".param shared=1", f".param speed={speed}", ".param sheet=50"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (r'.include "D:\work\tb.cir"', "That folder has tb.cir"),
        (".include gone.inc", "tb.cir, line 2: cannot find the included file gone.inc"),
        (".include $NO_SUCH_ROOT/x", r"Set \$NO_SUCH_ROOT"),
        (".include", "tb.cir, line 2: .include needs a file name"),
        (".include a.inc", "b.inc, line 1: include cycle: a.inc -> b.inc -> a.inc"),
        (".lib corners.lib ss", "has no section ss. It has: tt, ff, common, res_typ"),
        (".include deep0", "includes may nest 40 deep"),
        ('.hdl "diode.va"', "line 2: ngspice does not read Verilog-A"),
        (".include picture", "picture: is not a text file"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, line, message):
    others = {"a.inc": ".inc b.inc", "b.inc": ".inc a.inc", "corners.lib": CORNERS}
    others |= {f"deep{level}": f".inc deep{level + 1}" for level in range(45)}
    others |= {"picture": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"}
    with pytest.raises(DeckError, match=message):
        texts(tmp_path, f"t\n{line}\n", others)


def test_a_deck_past_the_limits_is_refused(tmp_path, monkeypatch):
    doubling = {f"f{n}": f".inc f{n + 1}\n.inc f{n + 1}\n" for n in range(30)} | {"f30": "r1 a b 1"}
    monkeypatch.setattr(reader, "MAX_CARDS", 200)
    for deck in ("t\n.inc f0\n", "t\n" + "r1 a b 1\n" * 201):
        with pytest.raises(DeckError, match="exceeds 200 cards"):
            texts(tmp_path, deck, doubling)
    with (tmp_path / "huge").open("wb") as sparse:
        sparse.truncate(files.MAX_DECK_BYTES + 1)
    with pytest.raises(DeckError, match="at most 500 MB"):
        texts(tmp_path, "t\n.inc huge\n")


SAVED = "* Verstärker\n.param w=1.5µ\n+ l=2µ ; größer\n"


@pytest.mark.parametrize(
    "data",
    [
        *(SAVED.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        SAVED.encode("cp1252"),
        SAVED.replace("\n", "\r\n").encode() + b"\x1a",
        SAVED.replace("\n", "\r").encode(),
        SAVED.replace("µ", "\u03bc").upper().encode(),
        SAVED.encode().replace("ö".encode(), b"\xf6"),
        SAVED.replace(".param ", "\u00a0.param\u00a0").replace("+", "\ufeff+").encode(),
        "\f.param w=1.5u l=2u".encode("utf-8-sig"),
    ],
)
def test_any_way_of_saving_gives_the_same_cards(tmp_path, data):
    assert texts(tmp_path, "t\n.inc x\n", {"x": data}) == [".param w=1.5u l=2u"]


@pytest.mark.parametrize("code", ["cp437", "shift_jis", "gbk"])
def test_a_micro_sign_of_another_code_page_is_refused(tmp_path, code):
    micro = "µ" if code == "cp437" else "\u03bc"
    with pytest.raises(DeckError, match=r"line 3: 1\.5\S+ has no known suffix"):
        texts(tmp_path, "t\nr1 a b 10Ω\n".encode() + f"c1 a b 1.5{micro}\n".encode(code))
