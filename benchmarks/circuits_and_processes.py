"""Size each built-in amplifier in each technology: only that and the least length change.

python benchmarks/circuits_and_processes.py [DESIGNS]
"""

import sys
import tomllib

from timed_run import EXAMPLES, timed_run

from sizer.report.wording import shown
from sizer.spec import Spec
from sizer.spice.workers.pool import available_cores
from sizer.technology import pdk
from sizer.technology.technology import load_technology

FOUNDRIES = ("gf180mcu", "sky130")  # sg13g2 runs at 1.2 V, and needs other limits


def main():
    designs = int(sys.argv[1]) if sys.argv[1:] else 500
    print("| circuit | technology | on the front | best gain | best GBW | least power |")
    print("|" + " --- |" * 6)
    for name in FOUNDRIES:
        pdk.fetch(name)
    for circuit in ("five_transistor_ota", "folded_cascode", "two_stage_miller"):
        for technology in ("generic180", *FOUNDRIES):
            table = tomllib.loads((EXAMPLES / f"{circuit}.toml").read_text())
            table["amplifier"]["technology"] = technology
            for variable in (v for name, v in table["variables"].items() if name[:2] == "l_"):
                variable["min"] = load_technology(technology, EXAMPLES).length.min
            spec = Spec.from_dict(table).with_optimizer(evaluations=designs)
            with timed_run(spec, available_cores()) as (run, _):
                front, ends = run.front, run.front.extremes()
                names = ("gain", "gbw", "power")
                best = " | ".join(shown(spec, n, front.columns[n][ends[n]]) for n in names)
                print(f"| `{circuit}` | `{technology}` | {len(front)} | {best} |", flush=True)


if __name__ == "__main__":
    main()
