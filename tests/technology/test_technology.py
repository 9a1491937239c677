"""Technology files: the built-in ones, a user's own, and their errors."""

import pytest
from decks import spec_for
from process_trials import PROCESSES, ngspice, printed

import sizer
from sizer.technology.resources import TECHNOLOGIES
from sizer.technology.technology import TechnologyError, load_technology, technology_names

OWN = """
supply = "5V"
include = ["cards/square law.mod"]
width = { min = "1u", max = "1mm" }
length = { min = "1 µm", max = "10u" }
max_finger_width = "20u"
diffusion = "2u"
nmos = { model = "n1" }
pmos = { model = "p1" }
"""


@pytest.fixture
def own(tmp_path):
    (tmp_path / "cards").mkdir()
    (tmp_path / "cards" / "square law.mod").write_text(
        ".model n1 nmos level=1 vto=1 kp=100u\n.model p1 pmos level=1 vto=-1 kp=40u\n"
    )
    file = tmp_path / "mine.toml"
    file.write_text(OWN, encoding="utf-8")
    return file


def test_built_in_technologies_load_without_their_models(tmp_path, monkeypatch):
    monkeypatch.setenv("SIZER_CACHE", str(tmp_path))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("PDK_ROOT", raising=False)
    assert set(technology_names()) == {*PROCESSES, "sg13g2"}
    assert all(technology_names().values())
    for name in technology_names():
        technology = load_technology(name.upper(), tmp_path)
        assert technology.name == name
        assert technology.corners == ("tt", "ss", "ff", "sf", "fs")
        assert (technology.default_corner, technology.settings) == ("tt", ())
    with pytest.raises(TechnologyError, match=r"sizer pdk fetch sky130.*PDK_ROOT"):
        load_technology("sky130", tmp_path).cards("tt")


def test_own_technology_gives_the_square_law_from_any_folder(own, tmp_path_factory):
    technology = load_technology("mine.toml", own.parent)
    assert (technology.name, technology.supply, technology.common_mode) == ("mine", 5, None)
    output = ngspice(
        tmp_path_factory.mktemp("elsewhere"),
        technology.cards("TT") + "v1 d 0 3\nx1 d d 0 0 nmos w=50u l=2u m=2",
        "op\nprint i(v1) @m.x1.m0[w]",
    )
    assert -printed(output, "i(v1)")[0] == pytest.approx(100e-6 / 2 * 50 * 2**2, rel=1e-6)
    assert printed(output, "@m.x1.m0[w]")[0] == pytest.approx(50e-6 / 3)


def test_each_library_takes_its_own_part_of_a_corner(own):
    def library(name, parameter, **values):
        sections = (f".lib {s}\n.param {parameter}={v}\n.endl\n" for s, v in values.items())
        (own.parent / name).write_text("".join(sections))

    library("a.lib", "a", typ=1, slow=2, typ_mc=3)
    library("b.lib", "b", typ=10, high=20, typ_mc=30, high_mm=40)
    own.write_text(
        OWN
        + """
library = "a.lib"
corners = { tt = "typ", ss = "slow" }
statistics.sections = { tt = "typ_mc" }
[[further_libraries]]
library = "b.lib"
corners = { r_typ = "typ", r_high = "high" }
statistics = { sections = { r_typ = "typ_mc" }, mismatch_sections = { r_high = "high_mm" } }
""",
        encoding="utf-8",
    )
    technology = load_technology(own.name, own.parent)

    def total(corner, statistics=False):
        cards = technology.cards(corner, statistics=statistics) + "v1 s 0 {a+b}"
        return printed(ngspice(own.parent, cards, "op\nprint s"), "s")[0]

    corners = ["tt", "ss", "r_high", "R_high+ss"]
    assert [total(corner) for corner in corners] == [11, 12, 21, 22]
    assert [total(corner, statistics=True) for corner in corners] == [33, 12, 41, 42]
    assert [technology.draws_process(corner) for corner in corners] == [True, False, False, False]
    with pytest.raises(TechnologyError, match="no corner 'low'; choose from tt, ss, r_typ, r_high"):
        technology.cards("ss+low")
    with pytest.raises(TechnologyError, match="tt and ss are corners of the same devices"):
        technology.cards("tt+ss")


def test_a_deck_that_loads_the_technologys_library_again_is_warned_of(tmp_path):
    library = TECHNOLOGIES / "generic180" / "models.lib"
    deck = f'diode\n.lib "{library}" tt\nvdd d 0 1\nxm1 d d 0 0 nmos w=1u l=1u\n.op\n'
    spec = spec_for(tmp_path, deck, 'technology = "generic180"\nsupply = "vdd"')
    with pytest.warns(sizer.SizerWarning, match="line 2: the technology generic180 loads models"):
        sizer.simulate(spec)


def test_a_folder_stands_for_its_technology_file(own):
    own.rename(own.with_name("technology.toml"))
    assert load_technology(".", own.parent).name == own.parent.name


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("supply", "suply", 'suply: unknown key. Did you mean "supply"'),
        ('diffusion = "2u"', "", "diffusion: this key is missing"),
        ('"5V"', '"5A"', "supply: "),
        ('"5V"', "5 V", "not valid TOML"),
        ('"1mm"', '"1n"', "width: min is above max"),
        ('model = "n1"', "", "nmos: give either model or subcircuit"),
        ('"n1"', r'"n1\n.end"', "nmos.model: "),
        ('include = ["cards/square law.mod"]', "", "library or include"),
        ("diffusion", 'corners = { a = "a", b = "b" }\ndiffusion', "name it with library"),
        ("diffusion", 'settings = ["quit"]\ndiffusion', "settings.0: "),
        ("diffusion", 'library = "a"\nstatistics.sections.x = "mc"\ndiffusion', "not in .corners"),
    ],
)
def test_errors_name_the_file_and_the_key(own, old, new, message):
    own.write_text(OWN.replace(old, new), encoding="utf-8")
    with pytest.raises(TechnologyError, match=f"mine.toml: .*{message}"):
        load_technology(str(own), own.parent)


def test_unknown_technology_corner_and_model_file(own):
    with pytest.raises(TechnologyError, match='Did you mean "sky130"'):
        load_technology("sky13", own.parent)
    technology = load_technology(own.name, own.parent)
    with pytest.raises(TechnologyError, match="no corner 'ss'; choose from tt"):
        technology.cards("ss")
    (own.parent / "cards" / "square law.mod").unlink()
    with pytest.raises(TechnologyError, match=r"no model file .*square law"):
        technology.cards("tt")
