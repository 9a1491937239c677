"""Liu et al.'s 29,600 designs with one worker and with two: speed, memory, and the same front.

python benchmarks/paper_run.py [DESIGNS]
"""

import sys

from timed_run import EXAMPLES, each_design, timed_run

from sizer.report.csv_files import write_front
from sizer.spec import load_spec


def main() -> None:
    designs = int(sys.argv[1]) if sys.argv[1:] else None
    spec = load_spec(EXAMPLES / "folded_cascode_paper.toml").with_optimizer(evaluations=designs)
    seconds, fronts = [], []
    for workers in (1, 2):
        with timed_run(spec, workers) as (run, samples):
            write_front(run, run.folder / "pareto.csv")
            fronts.append((run.folder / "pareto.csv").read_bytes())
            seconds.append(each_design(samples)[0])
            quarter = len(samples) // 4
            peaks = [
                max(sample.worker_bytes for sample in samples[i * quarter : (i + 1) * quarter])
                for i in range(4)
            ]
            print(
                f"{workers} worker(s): {seconds[-1] * 1e3:.2f} ms a design, "
                f"{len(run.front):,} of {run.designs:,} on the front; largest worker by quarter: "
                f"{', '.join(f'{peak / 1e6:.0f}' for peak in peaks)} MB",
                flush=True,
            )
    print(f"Two workers are {seconds[0] / seconds[1]:.2f} times as fast as one.")
    print(f"pareto.csv is {'the same' if fronts[0] == fronts[1] else 'DIFFERENT'}.")


if __name__ == "__main__":
    main()
