"""How the cost of `sizer init` and `sizer check` grows with the number of transistors.

    python benchmarks/deck_size.py [SMALL_COUNT]

Each deck is drafted and checked at two sizes, ten times apart. The times are CPU seconds, with
those of the workers and of plain ngspice, and without Python's start.
"""

import os
import resource
import subprocess
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import sizer

BENCH = """stages
.model n nmos level=1 vto=0.5 kp=200u lambda=0.05
.model p pmos level=1 vto=-0.5 kp=60u lambda=0.05
vdd vdd 0 1.8
vp inp 0 dc 0.9 ac 1
vn inn 0 0.9
ib vdd bias 10u
mb bias bias 0 0 n w=4u l=2u
cl out0 0 1p
.control
op
ac dec 5 1 1g
.endc
"""
STAGE = """m1_{i} left{i} inp tail{i} 0 n w={w}u l=1u
m2_{i} out{i} inn tail{i} 0 n w={w}u l=1u
m3_{i} left{i} left{i} vdd vdd p w={w}u l=1u
m4_{i} out{i} left{i} vdd vdd p w={w}u l=1u
m5_{i} tail{i} bias 0 0 n w=8u l=2u
"""


def all_different(count: int) -> str:
    return "".join(STAGE.format(i=i, w=f"{5 + i / 100:g}") for i in range(count))


def all_alike(count: int) -> str:
    return "".join(STAGE.format(i=i, w=5) for i in range(count))


def instances(count: int) -> str:
    calls = "".join(f"x[{i}] inp inn out{i} bias vdd stage\n" for i in range(count))
    return f"{calls}.subckt stage inp inn out bias vdd\n{STAGE.format(i='', w=5)}.ends\n"


def cpu_so_far() -> float:
    used = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(each.ru_utime + each.ru_stime for each in used)


def cpu_seconds(action: Callable[[], object]) -> float:
    before = cpu_so_far()
    action()
    return cpu_so_far() - before


def costs(lines: str) -> dict[str, float]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["SIZER_CACHE"] = str(folder / "cache")
        deck = folder / "tb.cir"
        deck.write_text(f"{BENCH}{lines}.end\n")
        plain = ["ngspice", "-b", deck]
        return {
            "init": cpu_seconds(lambda: sizer.init(folder / "work", [deck])),
            "check": cpu_seconds(lambda: sizer.check(folder / "work" / "spec.toml", workers=1)),
            "ngspice -b": cpu_seconds(lambda: subprocess.run(plain, capture_output=True)),
        }


def main() -> None:
    warnings.simplefilter("ignore")
    stages = int(sys.argv[1]) // 5 if sys.argv[1:] else 40
    costs(all_alike(2))  # the first call imports
    print(f"| deck | command | {5 * stages} transistors | {50 * stages} | ratio |")
    for circuit in (all_different, all_alike, instances):
        small, large = costs(circuit(stages)), costs(circuit(10 * stages))
        for command, few in small.items():
            name, many = circuit.__name__.replace("_", " "), large[command]
            print(f"| {name} | {command} | {few:.2f} s | {many:.2f} s | {many / few:.1f} |")


if __name__ == "__main__":
    main()
