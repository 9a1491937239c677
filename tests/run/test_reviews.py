"""The review reaches the summary, `verify`, the page and Python, also for earlier runs."""

import json
import shutil
from pathlib import Path

import pytest
from decks import command

import sizer

pytestmark = pytest.mark.slow
SPEC = """
[amplifier]
netlist = "five_transistor_ota"
technology = "generic180"
load = "2pF"
[parameters]
ibias = "2uA"
[variables]
w_load = { values = ["0.5um", "16um"] }
l_load = { values = ["0.2um", "1um"] }
[objectives]
area = "min"
[constraints]
gain = { min = "20dB" }
"""


def test_a_run_that_gives_up_its_mirror(tmp_path):
    (tmp_path / "spec.toml").write_text(SPEC)
    folder = tmp_path / "run"
    summary = command("run", tmp_path / "spec.toml", "--out", folder, "--workers", 1).stdout
    assert "(mirror) will not match" in summary and "    [rules]\n" in summary
    assert "at its lower bound" in summary and "wider range" not in summary
    assert "will not match" in (folder / "report.html").read_text()

    result = sizer.load(folder)
    (best,) = result.pick()
    quickly = ["--monte-carlo", 0, "--no-sensitivities", "--workers", 1]
    verified = command("verify", folder, "--design", best, "--json", *quickly)
    found = json.loads(verified.stdout)
    assert verified.exit_code == 0
    assert [list(each) for each in found["review"]] == [["subject", "text", "fix"]]
    assert found["review"][0]["subject"] in ("xm3", "xm4")
    roles = {row["name"]: row["role"] for row in found["operating_points"]}
    assert (roles["xm1"], roles["xm3"]) == ("pair", "mirror")
    assert result.review(1) == []  # the netlist's own sizing
    assert result.operating_points(best) == found["operating_points"]


@pytest.mark.filterwarnings("ignore:The review did not look at")
@pytest.mark.parametrize("name", ["format1", "format2"])
def test_a_run_of_an_earlier_release(tmp_path, name):
    result = sizer.load(
        shutil.copytree(Path(__file__).parents[1] / "stored_runs" / name, tmp_path / name)
    )
    assert result.review(1) == []
