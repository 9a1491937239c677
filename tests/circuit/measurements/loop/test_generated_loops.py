"""Generated loops in ngspice: margins against python-control, stability against the poles.

`SIZER_TEST_LOOPS=500 pytest tests/circuit/measurements/loop/test_generated_loops.py` tries more.
"""

import os

import numpy as np
import pytest
from amplifier_bench import Bench, make_bench, plain_ngspice
from generated_loops import GeneratedLoop
from pytest import approx

from sizer.circuit.measurements.loop import injection
from sizer.circuit.measurements.loop.margins import loop_measurements, loop_script
from sizer.circuit.measurements.response.measure import response_measurements
from sizer.circuit.measurements.response.script import sweep_script
from sizer.circuit.model.probes import Loop

pytestmark = [
    pytest.mark.slow,
    pytest.mark.parametrize("seed", range(int(os.environ.get("SIZER_TEST_LOOPS", 18)))),
]

MARGINS = ("phase_margin", "gain_margin")
WANTED = ("gbw", *MARGINS)


def check(generated, values, failures, exported, cap=180):
    is_stable, truth = generated.truth()
    if truth is None:
        assert values.keys().isdisjoint(WANTED)
    elif "phase_margin" in values:
        assert values["phase_margin"] == approx(truth["phase_margin"], abs=0.02)
        gain_margin = np.clip(truth["gain_margin"], -cap, cap)
        assert values["gain_margin"] == approx(gain_margin, abs=0.02)
    else:  # only a plant that no change of phase would steady may go without a margin
        assert not is_stable and generated.kind == "unstable plant", failures
    if "gbw" in values:
        assert np.abs(truth["crossings"] / values["gbw"] - 1).min() < 1e-4
    assert exported == approx(values, rel=1e-4, abs=0.02)


def test_a_probe_in_the_loop(seed):
    generated = GeneratedLoop(seed)
    plus, minus = ("out", "fb") if seed % 4 < 2 else ("fb", "out")
    loop = Loop("main", "vprobe", plus, minus)
    cards = [*generated.netlist().splitlines(), "x1 0 fb out amp", f"vprobe {plus} {minus} 0"]
    cards += ["rload fb 0 1k", injection.injector(loop).text]
    declared = injection.declarations(loop)
    lines = [*declared, *injection.injection_lines(loop, is_dense=False)]

    def measure(simulator):
        for line in lines:
            simulator.command(line.strip())
        vectors = injection.sweep_vectors(loop)
        return loop_measurements(loop, [simulator.vector(f"const.{each}") for each in vectors])

    values, failures = Bench(cards, None).run(measure)
    script = [*declared, *injection.injection_lines(loop, is_dense=True), *loop_script(loop)]
    exported = plain_ngspice(cards, script, [f"main_{name}" for name in ("gain", *WANTED)])
    values, exported = (
        {name.removeprefix("main_"): value for name, value in each.items()}
        for each in (values, exported)
    )
    check(generated, values, failures, exported, cap=120)


def test_an_amplifier(seed):
    generated = GeneratedLoop(seed)
    bench = make_bench(generated.netlist())
    check(generated, *bench.measure(WANTED), bench.plain(WANTED))


def test_the_output_of_a_test_bench(seed):
    generated = GeneratedLoop(seed)
    frequency = np.geomspace(1e-3, 1e11, 14 * 50 + 1)
    values, failures = response_measurements(
        frequency, (-1) ** (seed // 6) * generated(frequency), WANTED
    )
    cards = [*generated.netlist().splitlines(), "x1 in 0 out amp", "vin in 0 0 ac 1"]
    script = ["let hz = 0", "let h = 0", "ac dec 50 1m 100g", "let hz = frequency", "let h = out"]
    cards.append(".option noopac")
    exported = plain_ngspice(cards, [*script, *sweep_script("hz", "h", WANTED)], WANTED)
    if generated.gain < 0:  # the sign of negative feedback cannot be told from the response
        assert all(each.get(name, -1) < 0 for each in (values, exported) for name in MARGINS)
    elif generated.kind == "unstable plant" and "phase_margin" not in values:
        assert exported == approx(values, rel=1e-4)  # here too, the pass band may hide the sign
    else:
        check(generated, values, failures, exported)
