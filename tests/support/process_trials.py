"""Run a technology's cards in plain `ngspice -b`, apart from sizer's own deck reader."""

import re
import subprocess
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
from foundry import fetched

from sizer.technology.technology import Technology, load_technology

PROCESSES = ("generic180", "sky130", "gf180mcu")

_BIN_OFFSET = r"sky130\w+_diff_\d+"
_INNER_DEVICE = {
    "generic180": "m0",
    "sky130": "x0.msky130_fd_pr__{kind}fet_01v8",
    "gf180mcu": "x0.m0",
}


def process(name: str, folder: Path, lengths: tuple[float, ...] = ()) -> Technology:
    """A built-in technology, with its models fetched.

    ngspice takes 30 s over all of sky130, so only the 1.8 V transistors are kept; and of their
    bins, if `lengths` are given, only those that serve these lengths.
    """
    technology = load_technology(name, folder)
    if name == "generic180":
        return technology
    models = fetched(name)
    if name == "gf180mcu":
        return technology
    sections = [_core_section(models, corner, lengths) for corner in technology.corners]
    (folder / "core.lib").write_text("".join(sections))
    return technology.model_copy(update={"library": folder / "core.lib"})


@cache
def _core_section(models: Path, corner: str, lengths: tuple[float, ...]) -> str:
    def serves(card: re.Match[str]) -> str:
        low, high = map(float, re.search(r"lmin = (\S+) lmax = (\S+)", card[0]).groups())
        return card[0] if not lengths or any(low <= size <= high for size in lengths) else ""

    includes = (models / "corners" / f"{corner}.spice").read_text()
    files = re.findall(r'^\.include "\.\./(.*/cells/[np]fet_01v8/.*)"', includes, re.M)
    files += ["parameters/lod.spice", "parameters/invariant.spice"]
    lines = [f".lib {corner}", ".option scale=1u"]
    lines += [f".param sky130_fd_pr__{kind}fet_01v8__dlc_rotweak=0" for kind in "np"]
    lines += [re.sub(r"(?m)^\.model.*\n(?:[+*].*\n)+", serves, _inlined(models / f)) for f in files]
    text = "\n".join([*lines, ".endl\n"])
    # Each bin has dozens of corner offsets, and ngspice is slow over those of the dropped bins too.
    uses = Counter(re.findall(_BIN_OFFSET, text))
    definition = rf"(?m)^(?:\+|\.param) *({_BIN_OFFSET}) *=.*\n"
    return re.sub(definition, lambda line: line[0] if uses[line[1]] > 1 else "", text)


@cache
def _inlined(file: Path) -> str:
    return re.sub(
        r'(?m)^\.include "(.*)"', lambda line: _inlined(file.parent / line[1]), file.read_text()
    )


def device(technology: Technology, instance: str, kind: str = "n") -> str:
    """ngspice's name for the transistor inside an abstract one."""
    return f"@m.{instance}.{_INNER_DEVICE[technology.name].format(kind=kind)}"


def ngspice(folder: Path, circuit: str, commands: str) -> str:
    """All that ngspice prints."""
    control = f".control\nset num_threads=1\nset numdgt=12\n{commands}\n.endc"
    (folder / "trial.cir").write_text(f"trial\n{circuit}\n{control}\n.end\n")
    result = subprocess.run(
        ["ngspice", "-b", "trial.cir"], cwd=folder, capture_output=True, text=True, timeout=120
    )
    return result.stdout + result.stderr


def printed(output: str, name: str) -> np.ndarray:
    """Every value that was printed as `name = value`."""
    values = re.findall(rf"^{re.escape(name)}\s*=\s*(\S+)", output, re.M)
    if not values:
        raise AssertionError(f"ngspice printed no {name}:\n{output[-2000:]}")
    return np.array(values, dtype=float)
