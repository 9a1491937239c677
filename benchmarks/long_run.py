"""Whether a long run keeps its rate and its memory, and how soon the commands answer after it.

    python benchmarks/long_run.py [ALGORITHM=moead-de-frd] [DESIGNS=300000]

The circuit is a resistor network, so that sizer's own share of the time is as large as it can be.
Its three objectives conflict everywhere, which makes a large front.
"""

import subprocess
import sys
import time
from itertools import pairwise

from timed_run import each_design, timed_run

from sizer.spec import Spec

NETWORK = """network
.param r1=1k r2=1k r3=1k r4=1k
v1 in 0 1
r1 in out {r1}
r2 out 0 {r2}
r3 out tap {r3}
r4 tap 0 {r4}
.control
op
let vout = v(out)
let vtap = v(tap)
let idd = -i(v1)
.endc
"""


def main():
    algorithm, designs = [*sys.argv[1:], *("moead-de-frd", "300000")[len(sys.argv) - 1 :]]
    spec = Spec(
        testbench={"netlist": NETWORK},
        variables={f"r{number}": {"min": "1k", "max": "100k"} for number in range(1, 5)},
        measurements={"drop": "vout - vtap"},
        objectives={"vtap": "max", "drop": "max", "idd": "min"},
        optimizer={"algorithm": algorithm, "evaluations": int(designs)},
    )
    with timed_run(spec, workers=1) as (run, samples):
        print(f"{algorithm}: {len(run.front):,} of {run.designs:,} designs on the front")
        for start, end in pairwise([samples[0], *samples[3::4]]):
            wall, cpu = each_design([start, end])
            print(
                f"to {end.designs:,}: {wall * 1e3:.2f} ms a design ({cpu * 1e3:.2f} of CPU), "
                f"parent {end.parent_bytes / 1e6:.0f} MB, worker {end.worker_bytes / 1e6:.0f} MB"
            )
        for command in (["pick"], ["report"], ["resume", "--evaluations", str(run.designs + 100)]):
            began = time.perf_counter()
            words = [sys.executable, "-m", "sizer", *command, run.folder]
            subprocess.run(words, check=True, capture_output=True)
            print(f"sizer {command[0]}: {time.perf_counter() - began:.1f} s, from start to end")


if __name__ == "__main__":
    main()
