"""What a design costs on one worker, beside one `ngspice -b`.

    python benchmarks/design_cost.py [PART]...

The parts are generic180, gf180mcu, sky130, forms, resistor, cold and ldo.

With no part it measures all of them. Times are CPU times on Linux, and whatever is compared takes
turns, so that a busy machine slows both sides alike.
"""

import argparse
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

from costs import amplifier, cold_start, resistor, skipped_benches

PARTS = [*amplifier.CASES, "forms", "resistor", "cold", "ldo"]


def print_table(header, rows):
    print(f"\n| {' | '.join(header)} |\n|" + " --- |" * len(header), flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--designs", type=int, default=600, help="in each run")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2], help="of the LDO's runs")
    asked = parser.parse_args()
    parts = asked.parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if processes := [name for name in amplifier.CASES if name in parts]:
            rows = (amplifier.amplifier_row(name, asked.designs) for name in processes)
            print_table(amplifier.HEADER, rows)
        if "forms" in parts:
            print_table(amplifier.FORMS_HEADER, map(amplifier.forms_row, amplifier.CASES))
        if "resistor" in parts:
            print_table(resistor.HEADER, [resistor.resistor_row(folder)])
        if "cold" in parts:
            print_table(cold_start.HEADER, [cold_start.cold_row(folder)])
        if "ldo" in parts:
            tables = (skipped_benches.ldo_rows(seed, asked.designs) for seed in asked.seeds)
            print_table(skipped_benches.HEADER, chain.from_iterable(tables))


if __name__ == "__main__":
    main()
