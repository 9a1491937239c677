"""The LDO example as it is, with no test bench skipped, and with nothing skipped."""

from unittest.mock import patch

from timed_run import EXAMPLES, each_design, timed_run

from sizer.circuit.evaluate.jobs import SKIPPED
from sizer.run.hypervolume import hypervolumes
from sizer.run.search import bench_stages
from sizer.spec import load_spec

HEADER = ["seed", "skipped", "transients", "CPU time of a design", "hypervolume"]


def ldo_rows(seed, designs):
    """The shares are of the run in which nothing is skipped."""
    spec = load_spec(EXAMPLES / "ldo.toml").with_optimizer(seed=seed, evaluations=designs)
    runs = {"nothing": _sized(spec.with_optimizer(all_corners=True))}
    with patch.object(bench_stages, "_costly_benches", lambda _: frozenset()):
        runs["corners"] = _sized(spec)
    runs["corners and test benches"] = _sized(spec)
    transients, seconds, fronts = zip(*runs.values(), strict=True)
    volumes = hypervolumes(list(fronts))
    for row, skipped in enumerate(runs):
        time = f"{seconds[row] * 1e3:.0f} ms ({seconds[row] / seconds[0]:.0%})"
        yield [str(seed), skipped, f"{transients[row]:,}", time, f"{volumes[row] / volumes[0]:.1%}"]


def _sized(spec):
    with timed_run(spec, workers=1) as (run, samples):
        failures = run.batch(range(1, run.designs + 1)).failures
        skipped = sum(SKIPPED in at.values() for design in failures for at in design.values())
        return run.simulations - skipped, each_design(samples)[1], run.front.f
