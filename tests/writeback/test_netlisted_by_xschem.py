"""After `apply`, the real xschem netlists the design that was simulated, or nothing is written."""

import re
import shutil

import pytest
from decks import control, write
from plain_ngspice import printed
from xschem import needs_xschem, netlisted, schematic, symbol

import sizer
from sizer.writeback.document import Document
from sizer.writeback.placement import find_in
from sizer.writeback.rewrite import refusals, rewritten
from sizer.writeback.sized_values import SizedValue

pytestmark = needs_xschem

ARRAYS = ["R1[1:0]", "R2[1:0]_a", "R3[4:0:2]", "R4,R5", "R6[0,2]", "R7[2..1]", "R8[0:1:4:2]"]
COMMANDS = control("op\nlet vo = v(out)\nlet drawn = -i(v1)\nprint vo drawn")
MODELS = ".model nch nmos level=1 vto=0.5 kp=200u\n"
SPEC = """[[testbench]]
netlist = "tb.spice"
[variables]
top = { min = "3k", max = "9k" }
r = { min = "30k", max = "90k", sets = ["r1*", "r2*", "r3*", "r4", "r5", "r6*", "r7*", "r8*"] }
w = { min = "3u", max = "9u", sets = "load/m1.w" }
copies = { min = 2, max = 4, step = 1, sets = "load/m1.m" }
supply = { min = 1.5, max = 2, sets = "v1" }
[objectives]
vo = "max"
drawn = "min"
"""


@pytest.mark.slow
def test_applied_schematics_give_the_numbers_of_their_design(tmp_path):
    ngspice = f'name=s1 simulator=ngspice value="\n.param top=2k\n{MODELS}{COMMANDS}"'
    xyce = ("simulator_commands", 'name=s2 simulator=xyce value="\n.param top=2k\n.op\n"')
    bench = schematic(
        ("vsource", 'name=V1 value="dc 1 ac 1"', "in", "0"),
        ("res", "name=Rtop value='top' m=1", "in", "out"),
        *(("res", f"name={name} value=20k m=1", "in", "out") for name in ARRAYS),
        ("load", "name=x1", "out", "0"),
        ("simulator_commands", ngspice),
        xyce,
    )
    cell = schematic(
        ("iopin", "name=p1 lab=p"),
        ("iopin", "name=p2 lab=n"),
        ("diode", "name=M1 width=2u", "p", "n"),
    )
    files = {
        "symbols/diode.sym": symbol(
            "@name @@p @@p @@n @@n nch w=@width l=1u m=@Copies", "Copies=1"
        ),
        "symbols/load.sym": symbol("@name @pinlist @symname", kind="subcircuit"),
    }
    write(tmp_path, files | {"symbols/load.sch": cell, "tb.sch": bench, "spec.toml": SPEC})
    netlisted(tmp_path / "tb.sch")
    options = {"evaluations": 6, "workers": 1, "algorithm": "nsga2"}
    result = sizer.size(tmp_path / "spec.toml", tmp_path / "run", **options)
    schematics = [tmp_path / "tb.sch", tmp_path / "symbols/load.sch"]
    for design in (4, 5):
        sizer.apply(tmp_path / "run", design, schematics, in_place=True)
        truth = printed(netlisted(tmp_path / "tb.sch"))
        assert truth == pytest.approx(result.design(design).measurements, rel=1e-5)
    assert xyce[1] in (tmp_path / "tb.sch").read_text()

    write(tmp_path, {"tb.sch": bench.replace("R4,R5", "R4,R9")})
    with pytest.raises(sizer.InputError, match="sch has no r5"):
        sizer.apply(tmp_path / "run", 3, schematics)


def values_on_line(netlist):
    text = netlist.read_text().lower().replace("\n+", " ")
    line = re.search(r"^x1 .*", text, re.MULTILINE)[0]
    return dict(re.findall(r"(\w+)=('[^']*'|\S+)", line))


@pytest.mark.slow
@pytest.mark.parametrize("is_symbol_found", [True, False])
@pytest.mark.parametrize(
    ("form", "more", "writable"),
    [
        ("w=@W nf=@nf", "", "w nf"),
        ("w='@W ' nf=@nf ad='w * 0.29 / nf'", "", "w nf"),
        ("w='@W * @nf ' nf=@nf", "", ""),
        ("w=@W nf=@nf ad='@W * 0.29'", "", "nf"),
        ("w=@W nf=@nf ad=@ad", "ad='0.29*@nf'", "w"),
        ("w=@W nf=@nf ad=@ad", "ad=0.29", "w nf"),
        ("w=[expr @W * @nf ] nf=@nf", "", ""),
    ],
)
def test_a_symbol_that_would_make_another_line_is_refused(
    form, more, writable, is_symbol_found, tmp_path
):
    form = f"@name @pinlist fet {form}"
    form = f"tcleval({form} )" if "[" in form else form
    path, text = tmp_path / "tb.sch", schematic(("fet", f"name=X1 W=2 nf=4 {more}", "a", "b"))
    write(tmp_path, {"symbols/fet.sym": symbol(form), "tb.sch": text})
    line = values_on_line(netlisted(path))
    if not is_symbol_found:
        path = shutil.copy(path, tmp_path / "away.sch")
        (tmp_path / "xschemrc").unlink()
    document = Document(path)
    for key in ("w", "nf"):
        beside = tuple(line.items()), (key,)
        found = find_in(
            document, [SizedValue("", 0, "", "", "x1", key, line[key], "v", 1, *beside)]
        )
        # Even if the field's value is by chance that of a design of the run.
        problems = list(refusals(found, {"v": 6}, lambda values: True))
        assert bool(problems) == (key not in writable.split()), problems
        if not problems:
            write(tmp_path, {"tb.sch": rewritten(document, found, {"v": 6})})
            after = values_on_line(netlisted(tmp_path / "tb.sch"))
            assert after.pop(key).strip("' ") == "6"
            assert after == {name: text for name, text in line.items() if name != key}
