"""How busy a Dask cluster's slots stay, with stand-in simulations that sleep.

    python benchmarks/cluster_scaling.py

It is a whole run on loopback: optimizer, journal, scheduler and a real ngspice in every slot, whose
deck waits in `sleep`. Efficiency is the speed-up over one local worker, for each slot.
"""

from distributed import LocalCluster
from timed_run import each_design, timed_run

from sizer.spec import Spec

DECK = """stand-in
.param r1=1k r2=1k
v1 in 0 1
r1 in out {{r1}}
r2 out 0 {{r2}}
.control
op
let vout = v(out)
let idd = -i(v1)
shell sleep {seconds}
set outcome = $shellstatus
.endc
"""
MACHINES, SLOTS = 4, 32
CASES = [(2.0, 32), (1.0, 32), (1.0, 128), (0.1, 32), (0.1, 128), (1.0, 16)]  # seconds, batch


def seconds_a_design(seconds, batch, batches, scheduler):
    spec = Spec(
        testbench={"netlist": DECK.format(seconds=seconds)},
        variables={name: {"min": "1k", "max": "100k"} for name in ("r1", "r2")},
        objectives={"vout": "max", "idd": "min"},
        optimizer={"evaluations": batches * batch, "batch": batch, "population": batch},
    )
    with timed_run(spec, 1, scheduler, every=batch) as (_, samples):
        return each_design(samples)[0]


def main():
    print("| a simulation | batch | efficiency |\n| --- | --- | --- |")
    alone = {seconds: seconds_a_design(seconds, 2, 3, None) for seconds in dict(CASES)}
    size = {"n_workers": MACHINES, "threads_per_worker": SLOTS // MACHINES}
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**size, **local) as cluster:
        for seconds, batch in CASES:
            together = seconds_a_design(seconds, batch, 6, cluster.scheduler_address)
            print(
                f"| {seconds:g} s | {batch} | {alone[seconds] / together / SLOTS:.0%} |", flush=True
            )


if __name__ == "__main__":
    main()
