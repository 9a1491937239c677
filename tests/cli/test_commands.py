"""Help, lists and comparisons, and arguments that are wrong."""

import pytest
import typer
from decks import command
from divider import carry_on, circuit_of, create

import sizer
from sizer.circuit.evaluate.jobs import local_workers
from sizer.cli import app

pytestmark = pytest.mark.slow


def test_the_help_cuts_no_description_short():
    words = " ".join(command("--help").stdout.split())
    for each in typer.main.get_command(app).commands.values():
        assert each.help.partition("\n")[0] in words
    assert "..." not in words.partition("Commands:")[2]


def test_list_puts_circuits_first_and_takes_a_kind():
    assert command("list").stdout.startswith("circuits\n")
    listed = command("list", "technology").stdout
    assert "generic180" in listed and "nsga2" not in listed
    with pytest.raises(sizer.InputError, match="Choose from circuits"):
        command("list", "colours")


def test_compare_says_how_the_specs_and_the_decks_differ(tmp_path):
    for name, commands, seed in (("a", "", 1), ("b", "let vout = vout / 2", 2)):
        circuit = circuit_of(commands)
        with local_workers(circuit, 1) as workers:
            folder = create(tmp_path / name, circuit, algorithm="nsga2", evaluations=24, seed=seed)
            carry_on(folder, workers)
    differences = sizer.compare(tmp_path / "a", tmp_path / "b").differences
    assert differences.pop("optimizer.seed") == {"a": "1", "b": "2"}
    assert [key.split()[0] for key in differences] == ["testbench.1.netlist.text", "fingerprint"]
    done = command("compare", tmp_path / "a", tmp_path / "b", "--out", tmp_path / "both")
    assert "optimizer.seed 1 2" in " ".join(done.stdout.split())
    assert "optimizer.seed" in (tmp_path / "both" / "report.html").read_text()


def test_an_id_is_a_whole_number_however_it_is_written(sized):
    assert sized.design("7") == sized.design(7.0) == sized.design(7)
    for wrong in (7.5, "knee", None, 0, 10**400):
        with pytest.raises(sizer.InputError):
            sized.design(wrong)
