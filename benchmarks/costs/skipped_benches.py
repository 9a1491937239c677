"""The LDO example with its costly test bench skipped where it cannot matter, and never skipped."""

from unittest.mock import patch

from timed_run import EXAMPLES, each_design, timed_run

from sizer.circuit.evaluate.jobs import SKIPPED
from sizer.run.hypervolume import hypervolumes
from sizer.run.search import bench_stages
from sizer.spec import load_spec

HEADER = ["seed", "transients", "CPU time of a design", "hypervolume"]


def ldo_row(seed, designs):
    """Each cell is with skipping, of that without. Corners are skipped in both runs."""
    spec = load_spec(EXAMPLES / "ldo.toml").with_optimizer(seed=seed, evaluations=designs)
    ours = _sized(spec)
    with patch.object(bench_stages, "_costly_benches", lambda _: frozenset()):
        theirs = _sized(spec)
    transients, seconds, fronts = zip(ours, theirs, strict=True)
    volumes = hypervolumes(list(fronts))
    return [
        str(seed),
        f"{transients[0]:,} of {transients[1]:,}",
        f"{seconds[0] * 1e3:.0f} of {seconds[1] * 1e3:.0f} ms",
        f"{volumes[0] / volumes[1]:.1%}",
    ]


def _sized(spec):
    with timed_run(spec, workers=1) as (run, samples):
        failures = run.batch(range(1, run.designs + 1)).failures
        skipped = sum(SKIPPED in at.values() for design in failures for at in design.values())
        return run.simulations - skipped, each_design(samples)[1], run.front.f
