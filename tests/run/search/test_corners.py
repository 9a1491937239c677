"""A front that holds at every corner, without paying for every corner."""

import tomllib

import divider
import numpy as np
import pytest
from decks import control, spec_for
from divider import carry_on, create, everything, read_csv
from plain_ngspice import printed
from pytest import approx

import sizer
from sizer.circuit.evaluate.jobs import local_workers
from sizer.circuit.prepare.prepare import prepare
from sizer.run.store.stored_run import StoredRun
from sizer.technology.resources import EXAMPLES

pytestmark = pytest.mark.slow

CORNERS = {"process": ["ss", "ff"], "supply": [1.62, 1.98], "temperature": [-40, 125]}
LIMITS = {"gain": 60, "gbw": 10e6, "phase_margin": 60, "saturation_margin": 0.05}


def test_the_front_holds_at_every_corner_in_plain_ngspice(tmp_path):
    table = tomllib.loads((EXAMPLES / "folded_cascode.toml").read_text()) | {"corners": [CORNERS]}
    table["constraints"]["saturation_margin"] = {"min": LIMITS["saturation_margin"]}
    circuit = prepare(sizer.Spec.from_dict(table), 1)
    for count in (1, 2):
        with local_workers(circuit, count) as workers:
            folder = create(tmp_path / str(count), circuit, evaluations=96, algorithm="guided")
            carry_on(folder, workers)
    assert everything(tmp_path / "1") == everything(tmp_path / "2")
    assert StoredRun(tmp_path / "1").simulations < 0.6 * 8 * 96

    result, rows = sizer.load(tmp_path / "1"), read_csv(tmp_path / "1" / "pareto.csv")
    for row in (rows[0], rows[len(rows) // 2], rows[-1]):
        truth = {}
        for corner in circuit.corners:
            result.export(int(row["design"]), tmp_path / "one.cir", corner=corner.name)
            truth[corner.name] = printed(tmp_path / "one.cir")
        result.export(int(row["design"]), tmp_path / "all.cir")
        together = printed(tmp_path / "all.cir")
        for name in circuit.spec.rule_limits:
            assert together[name] == min(at[name] for at in truth.values()) > -1e-5
        for name, worst in (dict.fromkeys(LIMITS, min) | {"power": max}).items():
            value = worst(at[name] for at in truth.values())
            assert value >= LIMITS.get(name, 0) * (1 - 1e-3)
            named = truth[row[f"{name}_corner"]][name]
            assert [float(row[name]), named, together[name]] == approx([value] * 3, rel=1e-3)


@pytest.mark.parametrize(("limit", "worst"), [((0.3, 9), np.min), ((0, 0.7), np.max)])
def test_a_users_deck_over_sections_temperatures_and_parameters(limit, worst, tmp_path):
    deck = "divider\n.param vdd=1\n.lib r.lib typ\n"
    deck += "v1 in 0 {vdd}\nr1 in out {r} tc1=1e-3\nr2 out 0 1k\n"
    library = ".lib typ\n.param r=1k\n.endl\n.lib slow\n.param r=1.5k\n.endl\n"
    more = f"""
[constraints]
vout = {{ min = {limit[0]}, max = {limit[1]} }}
[[corners]]
process = ["typ", "slow"]
temperature = [27, 127]
parameters = {{ vdd = [1, 1.2] }}
"""
    spec = spec_for(tmp_path, deck + control("op\nlet vout = v(out)"), more, {"r.lib": library})
    design = sizer.simulate(spec)
    exact = [vdd / (1 + r * heat) for r in (1, 1.5) for heat in (1, 1.1) for vdd in (1, 1.2)]
    assert sorted(at["vout"] for at in design.corners.values()) == approx(sorted(exact))
    assert design.measurements["vout"] == approx(worst(exact))


@pytest.mark.parametrize(("algorithm", "opening"), [("auto", 8), ("guided", 48)])
def test_corners_that_pull_apart_and_fail_still_lead_to_a_front(algorithm, opening, tmp_path):
    """Whatever suits the first corner best has no value at the last."""
    bounds = {"min": "1k", "max": "100k"}
    spec = sizer.Spec(
        testbench={"netlist": divider.deck()},
        variables={"r1": bounds, "r2": bounds},
        measurements={"error": "vout - aim", "room": "sqrt(0.12^2 - error^2)"},
        objectives={"idd": "min"},
        constraints={"error": {"min": -0.0802, "max": 0.0802}, "room": {"min": 0}},
        corners=[{"parameters": {"aim": [0.3, 0.32, 0.34, 0.36, 0.4, 0.46]}}],
    )
    circuit = prepare(spec, 1)
    with local_workers(circuit, 1) as workers:
        folder = create(tmp_path / "run", circuit, evaluations=160, algorithm=algorithm)
        carry_on(folder, workers)
    run = StoredRun(folder)
    assert run.feasible[0][0] > opening and run.simulations < 6 * 160
    seeking = run.batch(range(opening + 1, run.feasible[0][0] + 1))
    assert seeking.simulated[:, [0, -1]].all()  # the two that decide
    assert run.front.columns["vout"] == approx(0.38, abs=2e-4)
