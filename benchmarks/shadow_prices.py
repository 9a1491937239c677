"""The report's estimate of what relaxing a limit buys, beside a new run with the limit relaxed."""

import tempfile
import tomllib
from pathlib import Path

import sizer
from sizer.report.shadow_prices import ShadowPrices
from sizer.report.wording import shown
from sizer.technology.resources import EXAMPLES

LEAST = {
    "five_transistor_ota": {"gain": 44, "gbw": 60e6, "phase_margin": 70},
    "folded_cascode": {"gain": 80, "gbw": 50e6, "phase_margin": 65},
    "two_stage_miller": {"gain": 75, "gbw": 20e6, "phase_margin": 60},
}


def least_power(example: str, least: dict[str, float], folder: Path) -> sizer.Result:
    tables = tomllib.loads((EXAMPLES / f"{example}.toml").read_text())
    limits = {name: {"min": value} for name, value in (least | {"saturation_margin": 0.1}).items()}
    tables |= {"objectives": {"power": "min"}, "constraints": limits, "rules": None}
    return sizer.size(sizer.Spec.from_dict(tables), folder, evaluations=400, seed=7, workers=1)


def main(scratch: Path) -> None:
    for example, least in LEAST.items():
        first = least_power(example, least, scratch / example)
        for name in ("gain", "gbw"):
            price = ShadowPrices(first.stored).of(name, "min", first.stored.front)
            if price is None:
                print(f"| `{example}` | {name} | no estimate | |")
                continue
            again = least_power(example, least | {name: price.relaxed}, scratch / (example + name))
            real = again.front["power"][0] / first.front["power"][0] - 1
            ends = " to ".join(shown(first.spec, name, end) for end in (least[name], price.relaxed))
            estimate = price.after / price.before - 1
            print(f"| `{example}` | {name}, {ends} | {estimate:+.1%} | {real:+.1%} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
