"""`simulate`, a run's front and its export, held to `ngspice -b` on decks written out by hand.

For a longer search, set SIZER_TEST_DECKS to the number of decks.
"""

import os
import warnings

import divider
import pytest
from decks import write
from generated_decks import GeneratedDeck
from in_process import without_worker_processes
from plain_ngspice import printed
from pytest import approx

import sizer
from sizer.circuit.evaluate.jobs import local_workers
from sizer.circuit.prepare.prepare import prepare
from sizer.report.export import export_design
from sizer.run.store.stored_run import StoredRun

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::sizer.SizerWarning")]
QUIET = sizer.Listener(warn=lambda message: None)


def close_to(values):
    return approx(values, rel=2e-5, abs=1e-12)  # `echo` in an export gives six digits


def truth(deck, folder, sizes):
    """What plain ngspice prints at each corner."""
    found = []
    for corner in deck.corners:
        write(folder, deck.files(**sizes, **corner))
        values = printed(folder / "tb.cir")
        found.append({name: values.get(name) for name in deck.results})
    return found


def by_corner(deck, design):
    tables = design.corners.values() if len(deck.corners) > 1 else [design.measurements]
    return [{name: table.get(name) for name in deck.results} for table in tables]


def is_flagged(spec, sizes):
    """Whether sizer refuses, fails or warns, as it must where ngspice itself gives no result."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            design = sizer.simulate(spec, sizes)
        except sizer.InputError:
            return True
    return design.failures or any("cannot confirm" in str(each.message) for each in caught)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SIZER_TEST_DECKS", "24"))))
def test_a_generated_deck_gives_what_plain_ngspice_gives(seed, tmp_path, monkeypatch, request):
    without_worker_processes(monkeypatch, tmp_path / "scratch")
    monkeypatch.setenv("SIZER_CACHE", str(tmp_path / "cache"))
    deck, folder, by_hand = GeneratedDeck(seed), tmp_path / "user", tmp_path / "by hand"
    write(folder, deck.files() | {"spec.toml": deck.spec})
    before = sorted(folder.rglob("*"))
    spec, sizes = sizer.load_spec(folder / "spec.toml"), {"a": "2.7", "b": "900m"}
    expected = truth(deck, by_hand, sizes)
    if None in expected[0].values():
        request.node.user_properties.append(("refused", seed))
        assert is_flagged(spec, sizes)
        return
    assert by_corner(deck, sizer.simulate(spec, sizes)) == list(map(close_to, expected))

    slow = []
    circuit = prepare(spec, 1, sizer.Listener(warn=slow.append))
    request.node.user_properties += [("slow", text) for text in slow if "slower" in text]
    divider.create(tmp_path / "run", circuit, algorithm="nsga2", evaluations=12, seed=seed)
    with local_workers(circuit, 1) as workers:
        divider.carry_on(tmp_path / "run", workers, listener=QUIET)
    row = divider.read_csv(tmp_path / "run" / "pareto.csv")[-1]
    run = StoredRun(tmp_path / "run")
    expected = truth(deck, by_hand, {name: row[name] for name in sizes})
    assert by_corner(deck, run.design(int(row["design"]))) == list(map(close_to, expected))
    worst = {"y0": min(each["y0"] for each in expected), "y1": max(each["y1"] for each in expected)}
    assert {name: float(row[name]) for name in worst} == close_to(worst)

    export_design(run, int(row["design"]), tmp_path / "export" / "sized.cir")
    exported = printed(tmp_path / "export" / "sized.cir")
    assert {name: exported.get(name) for name in worst} == close_to(worst)
    assert sorted(folder.rglob("*")) == before
