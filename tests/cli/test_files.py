"""Files as people save them give the run of the clean files."""

import csv

import pytest
from decks import LOW_PASS, command, write

pytestmark = pytest.mark.slow

DECK = LOW_PASS.replace("c=1n", "c=0.001u") + ".include parts/load.inc\n.ac dec 10 1 1g\n"
SPEC = """[[testbench]]
netlist = "decks/tb.cir"
output = "out"
[variables]
r = { min = "0.1k", max = "10k" }
c = { min = "0.0001u", max = "0.01u" }
[objectives]
gbw = "max"
[optimizer]
start = "start.csv"
evaluations = 2
"""


def history(folder, files):
    write(folder, files)
    command("run", folder / "spec.toml", "--out", folder / "run", "--workers", 1)
    command("export", folder / "run", "--history", "--out", folder / "all.csv")
    return list(csv.DictReader((folder / "all.csv").read_text("utf-8-sig").splitlines()))


def test_files_from_windows_give_the_same_run(tmp_path):
    clean = {
        "spec.toml": SPEC,
        "decks/tb.cir": DECK,
        "decks/parts/load.inc": "c2 a 0 0.002u\n",
        "start.csv": "r,c\n1500.5,2.5e-9\n300,1e-9\n",
    }
    spec = SPEC.replace('u"', ' \u03bc"').replace("decks/tb", "Entwürfe 1\\\\TB").upper()
    saved = {
        "spec.toml": spec.replace("START.CSV", "start.csv").replace("\n", "\r\n").encode("utf-16"),
        "entwürfe 1/tb.cir": DECK.replace("1u", "1µ")
        .upper()
        .replace("/", "\\")
        .encode("utf-8-sig"),
        "entwürfe 1/parts/load.inc": "* Last für 27 °C\r\nC2 A 0 0.002µF\r\n".encode("cp1252"),
        "start.csv": "Größen\r\n;\r\nR;C (µF)\r\n1500,5;0,0025\r\n\r\n300;0,001\r\n".encode(
            "cp1252"
        ),
    }
    expected = history(tmp_path / "clean", clean)
    assert 2.5e-9 in [pytest.approx(float(row["c"])) for row in expected]
    assert history(tmp_path / "déjà vu", saved) == expected
