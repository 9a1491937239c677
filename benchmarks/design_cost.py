"""What a design costs on one worker, beside the commit 2e13d2f and one `ngspice -b`.

    python benchmarks/design_cost.py [generic180] [gf180mcu] [sky130] [resistor] [cold] [ldo]

With no name it measures all of them. Times are CPU times on Linux, and whatever is compared takes
turns, so that a busy machine slows both sides alike. It needs a git checkout.
"""

import argparse
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

from costs import amplifier, cold_start, resistor, skipped_benches
from costs.evaluator import RELEASED, ROOT, unpacked

PARTS = [*amplifier.CASES, "resistor", "cold", "ldo"]


def print_table(header, rows):
    print(f"\n| {' | '.join(header)} |\n|" + " --- |" * len(header), flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--designs", type=int, default=600, help="in each run")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2], help="of the LDO's runs")
    parser.add_argument(
        "--today-only",
        action="store_true",
        help="leave the earlier commit out of `resistor` and `cold`, where it needs minutes",
    )
    asked = parser.parse_args()
    parts = asked.parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        released = unpacked(RELEASED, folder)
        if processes := [name for name in amplifier.CASES if name in parts]:
            rows = (amplifier.amplifier_row(name, asked.designs, released) for name in processes)
            print_table(amplifier.HEADER, rows)
        versions = {"today": ROOT} if asked.today_only else {"today": ROOT, RELEASED: released}
        if "resistor" in parts:
            rows = (resistor.resistor_row(*version, folder) for version in versions.items())
            print_table(resistor.HEADER, rows)
        if "cold" in parts:
            rows = (cold_start.cold_row(*version, folder) for version in versions.items())
            print_table(cold_start.HEADER, rows)
        if "ldo" in parts:
            tables = (skipped_benches.ldo_rows(seed, asked.designs) for seed in asked.seeds)
            print_table(skipped_benches.HEADER, chain.from_iterable(tables))


if __name__ == "__main__":
    main()
