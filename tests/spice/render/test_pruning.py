"""Pruned and flattened foundry decks give what ngspice gives with the library as it is."""

import numpy as np
import pytest
from foundry import fetched
from plain_ngspice import printed
from process_trials import process

from sizer.circuit.model.records import Conditions
from sizer.circuit.prepare.trials import TrialPool
from sizer.circuit.read.all_benches import read_benches
from sizer.spec import Spec
from sizer.spice.render.template import Template

pytestmark = pytest.mark.slow

# Sizes in the library's unit that lie on the edges of its bins.
EDGES = {
    "sky130": {"w": [0.42, 0.55, 1, 3, 5, 7, 100], "l": [0.15, 0.18, 0.25, 0.5, 1]},
    "gf180mcu": {"w": [0.22e-6, 0.5e-6, 1.2e-6, 10e-6], "l": [0.28e-6, 0.5e-6, 1.2e-6, 10e-6]},
}
DEVICES = {
    "sky130": ("sky130_fd_pr__nfet_01v8", "sky130_fd_pr__pfet_01v8"),
    "gf180mcu": ("nfet_03v3", "pfet_03v3"),
}
COUNT = 8  # transistors in one deck, since ngspice takes seconds over a library


def models(name, folder):
    if name == "sky130":
        library = process(name, folder, (0.15e-6, 0.25e-6, 0.5e-6, 1e-6)).library
        return f'.lib "{library}" tt\n.param mc_mm_switch=0'
    return (
        f'.include "{fetched(name)}/design.ngspice"\n'
        f'.lib "{fetched(name)}/sm141064.ngspice" typical\n'
        ".param sw_stat_global=0 sw_stat_mismatch=0"
    )


def deck(name, folder, sizing):
    lines = ["bins", models(name, folder), *(f".param {n}={v!r}" for n, v in sizing.items())]
    for n in range(COUNT):
        lines.append(f"x{n} d{n} d{n} 0 0 {DEVICES[name][n % 2]} w={{w{n}}} l={{l{n}}}")
        lines.append(f"v{n} d{n} 0 {1.2 * (-1) ** n} ac 1")
    lines += [".control", "set numdgt=12", "op"]
    lines += [f"let current{n} = i(v{n})\nprint current{n}" for n in range(COUNT)]
    lines += ["ac lin 1 1g 1g"]
    lines += [f"let charge{n} = imag(i(v{n}))\nprint charge{n}" for n in range(COUNT)]
    return "\n".join([*lines, ".endc", ".end\n"])


@pytest.mark.parametrize("name", EDGES)
@pytest.mark.parametrize("on_edges", [True, False], ids=["on bin edges", "random"])
def test_a_foundrys_transistors(name, on_edges, tmp_path):
    rng = np.random.default_rng(1)
    sizing = {
        f"{key}{n}": float(rng.choice(edges) if on_edges else rng.uniform(edges[0], edges[-2]))
        for key, edges in EDGES[name].items()
        for n in range(COUNT)
    }
    (tmp_path / "plain.cir").write_text(deck(name, tmp_path, sizing))
    truth = printed(tmp_path / "plain.cir")
    assert len(truth) == 2 * COUNT

    others = {key: EDGES[name][key[0]][1] for key in sizing}
    (tmp_path / "tb.cir").write_text(deck(name, tmp_path, others))
    spec = Spec(testbench={"netlist": tmp_path / "tb.cir"}, parameters=others)
    (forms,) = read_benches(spec, everything=False).decks
    template = Template(forms.flat.deck, list(sizing))
    assert not template.not_flat_because
    flat = "\n".join(template.render(sizing).lines)
    assert ".param" not in flat and flat.count(".model") <= COUNT
    with TrialPool(spec, [forms.pruned, forms.flat], 1) as pool:
        for result in pool.run([(form, Conditions(sizing)) for form in (0, 1)]):
            assert result.readings.values == pytest.approx(truth, rel=1e-6, abs=0)
