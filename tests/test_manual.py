"""The manual's commands run, and its links lead somewhere."""

import csv
import json
import re
import shlex
from pathlib import Path

import pytest
from decks import command
from plain_ngspice import printed

import sizer

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text()
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def run_commands(shell_blocks):
    """Each must succeed. ID stands for the design that was picked last."""
    design, simulated = None, {}
    for line in "".join(shell_blocks).splitlines():
        words = [design if word == "ID" else word for word in shlex.split(line, comments=True)]
        if words[0] == "ngspice":
            simulated = printed(Path(words[-1]).resolve())
            continue
        result = command(*words[1:])
        assert words[0] == "sizer" and result.exit_code == 0, line
        if words[1] == "pick":
            design = json.loads(command(*words[1:], "--json").stdout)[0]["design"]
    return simulated


@pytest.mark.slow
def test_the_tutorial_ends_with_a_design_that_survives_manufacture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    init, *rest = blocks("tutorial.md", "sh")
    shown, new_ending = blocks("tutorial.md", "toml")
    run_commands([init])
    spec = Path("ota/spec.toml").read_text()
    assert all(line in spec for line in shown.splitlines())
    Path("ota/robust.toml").write_text(spec[: spec.index("[objectives]")] + new_ending)

    measured = run_commands(rest)
    assert measured["gain"] >= 75 and measured["gbw"] >= 30e6 and measured["phase_margin"] >= 60
    with Path("ota/run2/pareto.csv").open(encoding="utf-8-sig") as file:
        (design,) = csv.DictReader(file)
    assert float(design["yield"]) >= 0.99


@pytest.mark.slow
def test_the_way_from_a_netlist_to_better_sizes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ota_tb.spice").write_text(blocks("own-circuit.md", "spice")[0])
    before = printed(tmp_path / "ota_tb.spice")
    assert run_commands(blocks("own-circuit.md", "sh"))["ugf"] > 1.2 * before["ugf"]
    drafted = Path("work/spec.toml").read_text().splitlines()
    assert set(blocks("own-circuit.md", "toml")[0].splitlines()) <= set(drafted)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


@pytest.mark.slow
def test_the_waveforms_of_a_filter_are_measured(tmp_path):
    (tmp_path / "filter.cir").write_text(blocks("waveforms.md", "spice")[0])
    (tmp_path / "spec.toml").write_text(blocks("waveforms.md", "toml")[0])
    design = sizer.simulate(tmp_path / "spec.toml")
    assert design.feasible and not design.failures
    assert design.measurements["energy"] == pytest.approx(10e-9, rel=1e-3)  # C V², half of it in R
