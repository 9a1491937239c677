"""Finding an installed PDK; fetching one through the real pip, from a folder of test wheels."""

import dataclasses
import hashlib
import os
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from foundry import fetched
from typer.testing import CliRunner

from sizer.circuit.library import pdk
from sizer.cli.commands.pdk import app


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SIZER_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("PDK_ROOT", raising=False)
    monkeypatch.delenv("PDK", raising=False)
    return tmp_path / "cache" / "pdk"


@pytest.fixture
def publish(tmp_path, monkeypatch, cache):
    """Offer pip one wheel and no index, and register the wheel as the PDK `toy`."""
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))

    def publish(*extra_members, **changes):
        wheel = tmp_path / "toy-1-py3-none-any.whl"
        with zipfile.ZipFile(wheel, "w") as archive:
            archive.writestr(
                "toy-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: toy\nVersion: 1"
            )
            archive.writestr("toy-1.dist-info/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any")
            for member in ("toy/models/toy.spice", "toy/LICENSE", "toy/code.py", *extra_members):
                archive.writestr(member, "* text")
        digest = hashlib.sha256(wheel.read_bytes()).hexdigest()
        toy = pdk.Pdk("toy.spice", ("toyA",), "toy==1", digest, "toy")
        monkeypatch.setitem(pdk.PDKS, "toy", dataclasses.replace(toy, **changes))
        return wheel

    return publish


def install(folder):
    models = folder / "libs.tech" / "ngspice"
    models.mkdir(parents=True)
    (models / "sky130.lib.spice").touch()
    return models


@pytest.mark.parametrize("name", pdk.PDKS)
def test_the_pinned_wheels_hold_the_library_and_a_licence(name):
    models = fetched(name)
    assert (models / pdk.PDKS[name].library).stat().st_size > 1000
    assert list(models.parent.rglob("LICENSE*"))


@pytest.mark.parametrize(
    "layout",
    ["sky130A", "sky130B", "ciel/sky130/versions/0f/sky130A", "volare/sky130/versions/0f/sky130A"],
)
def test_an_installed_pdk_is_found(tmp_path, monkeypatch, cache, layout):
    models = install(tmp_path / layout)
    with pytest.raises(pdk.PdkError, match=r"sizer pdk fetch sky130.*PDK_ROOT"):
        pdk.locate("sky130")
    monkeypatch.setenv("PDK_ROOT", str(tmp_path))
    assert pdk.locate("sky130") == models


def test_pdk_chooses_the_variant_and_wins_over_the_cache(tmp_path, monkeypatch, cache):
    usual, other = install(tmp_path / "sky130A"), install(tmp_path / "sky130B")
    (cache / "sky130" / "models").mkdir(parents=True)
    (cache / "sky130" / "models" / "sky130.lib.spice").touch()
    monkeypatch.setenv("PDK_ROOT", str(tmp_path))
    assert pdk.locate("sky130") == usual
    monkeypatch.setenv("PDK", "sky130B")
    assert pdk.locate("sky130") == other


def test_racing_fetches_mend_a_damaged_copy_and_unpack_no_code(publish, cache):
    wheel = publish()
    (cache / "toy" / "leftover").mkdir(parents=True)
    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(pdk.fetch, ["toy"] * 3)) == {pdk.locate("toy")}
    assert {file.name for file in (cache / "toy").rglob("*")} == {"models", "toy.spice", "LICENSE"}
    wheel.unlink()
    result = CliRunner().invoke(app, ["toy"])
    assert (result.exit_code, result.stdout.strip()) == (0, str(cache / "toy" / "models"))


@pytest.mark.parametrize(
    ("members", "changes", "message"),
    [
        ((), {"sha256": "0" * 64}, "SHA-256"),
        ((), {"requirement": "toy==2"}, "pip could not download toy==2"),
        (("toy/../stray.spice",), {}, "outside its folder"),
    ],
)
def test_a_failed_fetch_leaves_nothing(publish, cache, members, changes, message):
    publish(*members, **changes)
    with pytest.raises(pdk.PdkError, match=message):
        pdk.fetch("toy")
    assert [file for file in cache.iterdir() if file.suffix != ".lock"] == []


def test_unknown_name_and_unusable_cache(cache):
    with pytest.raises(pdk.PdkError, match="choose from sky130, gf180mcu"):
        pdk.fetch("sky13")
    cache.parent.write_text("a file")
    with pytest.raises(pdk.PdkError, match="SIZER_CACHE"):
        pdk.fetch("sky130")
