"""No name of a file or a folder is run, by a shell or by ngspice."""

import shlex
import shutil

import pytest
from decks import control, write
from hypothesis import example, given, settings
from hypothesis import strategies as st
from plain_ngspice import printed
from pytest import approx

import sizer
from sizer.circuit.read.all_benches import read_benches
from sizer.run.errors import RunError
from sizer.spice.plain.editing import design_files

pytestmark = pytest.mark.slow

# A canary lands in the working folder, and these tests keep that within their own.
PIECES = ["`touch canary`", "$(touch canary)", ";touch canary;", "|touch canary", ">canary", "&"]
PIECES += [
    "{a,b}",
    "{",
    "$HOME",
    "~",
    "'",
    '"',
    " ",
    "\\",
    "*",
    "[",
    "!",
    "#",
    "-x",
    "é",
    "A",
    "%s",
]
WORST = "`touch canary` $(touch canary) {a,b} $HOME '\""
names = st.lists(st.sampled_from(PIECES), min_size=1, max_size=4).map("".join)
BENCH = "divider\n.include top.inc\nv1 in 0 1\nr1 in out {top}\nr2 out 0 1k tc1=0.01\n"
COMMANDS = control("op\nlet vo = v(out)\nprint vo")
SPEC = """[[testbench]]
netlist = "tb.cir"
[variables]
top = { min = "3k", max = "9k" }
[objectives]
vo = "max"
[[corners]]
temperature = [27, 85]
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project") / WORST
    write(folder, {"tb.cir": BENCH + COMMANDS, "top.inc": ".param top=2k\n", "spec.toml": SPEC})
    sizer.size(folder / "spec.toml", folder / "run", evaluations=4, workers=1, algorithm="nsga2")
    assert not list(folder.parent.rglob("canary"))
    return folder


@settings(max_examples=20)
@given(folder=names, file=names, is_run_beside=st.booleans())
@example(folder=WORST, file=WORST, is_run_beside=False)
@example(
    folder="a\nshell touch canary\n", file="a\n.control\nshell touch canary", is_run_beside=True
)
@example(folder="b" * 255, file="c" * 251, is_run_beside=False)
def test_export_and_apply(project, tmp_path_factory, folder, file, is_run_beside):
    root = tmp_path_factory.mktemp("names")
    copy = shutil.copytree(project, root / folder)
    result = sizer.load(copy / "run")
    vo = 1e3 / (1e3 + result.design(3).variables["top"])  # at 27 °C, which is the worst

    deck = copy / f"{file}.cir"
    result.export(3, deck)
    assert printed(deck, cwd=copy if is_run_beside else root)["vo"] == approx(vo, rel=1e-5)

    named = shutil.copy(copy / "top.inc", copy / f"{file}.inc")
    sizer.apply(copy / "run", 3, named, out=copy / f"{file}.out")
    sizer.apply(copy / "run", 3, named, in_place=True)
    sizer.apply(copy / "run", 3, in_place=True)
    assert printed(copy / "tb.cir")["vo"] == approx(vo, rel=1e-5)
    sized = (copy / "top.inc").read_text()
    assert named.read_text() == (copy / f"{file}.out" / named.name).read_text() == sized
    assert not list(root.rglob("canary"))


def test_the_copy_for_plain_ngspice_sources_a_script_by_a_plain_name(tmp_path):
    """The deck names only a link, which sizer follows."""
    script = "* script\n" + BENCH.partition("\n")[2] + COMMANDS
    folder = "`touch canary` {a,b} $HOME"
    files = {f"{folder}/script.cir": script, f"{folder}/top.inc": ".param top=2k\n"}
    deck = "driver\n" + control("source scripts/script.cir")
    write(tmp_path / "user", files | {"tb.cir": deck, "spec.toml": SPEC})
    (tmp_path / "user/scripts").symlink_to(folder)
    (forms,) = read_benches(sizer.load_spec(tmp_path / "user/spec.toml"), everything=True).decks
    write(tmp_path / "copy", design_files(forms.original, {"top": 4e3}, [], {}, []))
    assert printed(tmp_path / "copy" / forms.original.main)["vo"] == approx(0.2)
    assert not list(tmp_path.rglob("canary"))


def test_a_command_to_paste_quotes_the_folder(project):
    with pytest.raises(RunError) as raised:
        sizer.size(project / "spec.toml", project / "run", evaluations=4, workers=1)
    assert f"sizer resume {shlex.quote(str(project / 'run'))}" in str(raised.value)
