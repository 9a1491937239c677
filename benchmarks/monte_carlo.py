"""Size the OTA on sky130 for yield, and check its dies against the untouched library.

    python benchmarks/monte_carlo.py FOLDER [--loads 4] [--workers N]

The run and the reference's dies are kept in FOLDER. The reference takes only the sizes and the
limits from sizer. It is plain `ngspice -b` on the whole library, with the foundry's own
transistors and many copies of the follower in one deck, since each load is slow.
"""

import argparse
import re
import subprocess
from pathlib import Path

import numpy as np
from scipy.stats import binomtest

import sizer
from sizer.technology import pdk

EXAMPLE = Path(__file__).parents[1] / "examples" / "five_transistor_ota_sky130_yield.toml"
SAMPLES, COPIES = 2_000, 100
SUPPLY, COMMON_MODE, LOAD = 1.8, 0.9, 2e-12
DIFFUSION = 0.29  # µm
DEVICES = [  # of five_transistor_ota: nodes, kind, the name of its sizes, copies
    ("mirror inp tail 0", "n", "in", 2),
    ("out inn tail 0", "n", "in", 2),
    ("mirror mirror vdd vdd", "p", "load", 2),
    ("out mirror vdd vdd", "p", "load", 2),
    ("tail nsrc 0 0", "n", "nsrc", 4),
    ("nsrc nsrc 0 0", "n", "nsrc", 1),
]


def follower(copy, sizing):
    """Its cards, and what to read at its operating point: output, current, each Vds and Vdsat."""
    cards = [
        f"vdd{copy} vdd{copy} 0 {SUPPLY}",
        f"iref{copy} vdd{copy} nsrc{copy} {sizing['ibias']}",
        f"cload{copy} out{copy} 0 {LOAD}",
        f"ebuffer{copy} back{copy} 0 out{copy} 0 1",
        f"vtest{copy} inn{copy} back{copy} 0 ac 1",
    ]
    probes = [f"v(out{copy})", f"i(vdd{copy})"]
    for number, (nodes, kind, name, m) in enumerate(DEVICES):
        own = re.sub("mirror|out|tail|nsrc|inn|vdd", rf"\g<0>{copy}", nodes)
        width, length = (sizing[f"{side}_{name}"] * 1e6 for side in "wl")
        area, edge = width * DIFFUSION, 2 * (width + DIFFUSION)
        device, model = f"x{copy}_{number}", f"sky130_fd_pr__{kind}fet_01v8"
        cards.append(
            f"{device} {own} {model} w={width:g} l={length:g} m={m} mult={m}"
            f" ad={area:g} as={area:g} pd={edge:g} ps={edge:g}"
        )
        probes += [f"@m.{device}.m{model}[{voltage}]" for voltage in ("vds", "vdsat")]
    return cards, probes


def simulate(folder, sizing, seed):
    followers = [follower(copy, sizing) for copy in range(COPIES)]
    lines = ["followers", f'.lib "{pdk.fetch("sky130")}/sky130.lib.spice" tt']
    lines += [".param mc_mm_switch=1", f".option reltol=1e-6 seed={seed}"]
    lines += [f"vin inp 0 {COMMON_MODE}", *(card for cards, _ in followers for card in cards)]
    lines += [".control", "set wr_singlescale", "set appendwrite", "op"]
    lines += [f"wrdata op.txt {' '.join(probes)}" for _, probes in followers]
    lines += ["ac dec 50 1 1g"]
    lines += [f"wrdata ac.txt v(out{copy}) v(inn{copy})" for copy in range(COPIES)]
    folder.mkdir(exist_ok=True)
    for stale in folder.glob("*.txt"):
        stale.unlink()
    (folder / "plain.cir").write_text("\n".join([*lines, ".endc", ".end"]))
    (folder / ".spiceinit").write_text("set ngbehavior=hsa\nset ng_nomodcheck\nset num_threads=1\n")
    done = subprocess.run(["ngspice", "-b", "plain.cir"], cwd=folder, capture_output=True)
    (folder / "log").write_bytes(done.stdout + done.stderr)


def measured(folder):
    """One dictionary for each die. The offset has its sign."""
    sweeps = np.loadtxt(folder / "ac.txt").reshape(COPIES, -1, 5)
    for (_, out, current, *voltages), sweep in zip(
        np.loadtxt(folder / "op.txt"), sweeps, strict=True
    ):
        gain = -(sweep[:, 1] + 1j * sweep[:, 2]) / (sweep[:, 3] + 1j * sweep[:, 4])
        decibels, phase = 20 * np.log10(abs(gain)), np.degrees(np.unwrap(np.angle(gain)))
        crossing = np.argmax(decibels < 0) - np.array([0, 1])
        vds, vdsat = np.abs(voltages).reshape(-1, 2).T
        yield {
            "gain": decibels[0],
            "gbw": np.exp(np.interp(0, decibels[crossing], np.log(sweep[crossing, 0]))),
            "phase_margin": 180 + np.interp(0, decibels[crossing], phase[crossing]),
            "power": -SUPPLY * current,
            "saturation_margin": (vds - vdsat).min(),
            "offset": out - COMMON_MODE,
        }


def plain_dies(folder, sizing, loads):
    dies = []
    for seed in range(1, loads + 1):
        if not (folder / f"plain{seed}" / "log").exists():
            simulate(folder / f"plain{seed}", sizing, seed)
        dies += measured(folder / f"plain{seed}")
    return {name: np.array([die[name] for die in dies]) for name in dies[0]}


def yield_text(dies, limits):
    passed = True
    for name, limit in limits.items():
        values = abs(dies[name]) if name == "offset" else dies[name]
        passed &= (values >= (limit.min or -np.inf)) & (values <= (limit.max or np.inf))
    low, high = binomtest(passed.sum(), len(passed)).proportion_ci()
    return (
        f"{passed.sum():,} of {len(passed):,} pass, {passed.mean():.1%} ({low:.1%} to {high:.1%})"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--loads", type=int, default=4, help=f"each gives {COPIES} dies")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    if (given.folder / "run").exists():
        run = sizer.resume(given.folder / "run", workers=given.workers)
    else:
        run = sizer.size(EXAMPLE, given.folder / "run", workers=given.workers)
    (design,), limits = run.pick(), run.spec.constraints
    found = sizer.verify(
        run.folder, design, monte_carlo=SAMPLES, sensitivities=False, workers=given.workers
    )
    ours = {name: np.array(found.monte_carlo.measurements[name].values) for name in limits}
    theirs = plain_dies(given.folder, found.design.variables, given.loads)
    print(f"design {design}; reported yield {run.front['yield'][0]:.1%}")
    print(f"verify: {yield_text(ours, limits)}")
    print(f"untouched library: {yield_text(theirs, limits)}")
    print(f"{'':18}{'mean':>11}{'reference':>11}{'sigma':>11}{'reference':>11}")
    for name in limits:
        both = ours[name], theirs[name]
        figures = *(each.mean() for each in both), *(each.std(ddof=1) for each in both)
        print(f"{name:18}" + "".join(f"{figure:11.4g}" for figure in figures))
    error = np.sqrt(1 / (2 * SAMPLES) + 1 / (2 * COPIES * given.loads))
    print(f"One standard error in a ratio of sigmas is {error:.1%}.")


if __name__ == "__main__":
    main()
