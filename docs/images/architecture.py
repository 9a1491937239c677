"""Draw the picture of architecture.md: `python docs/images/architecture.py`."""

from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.patches import FancyBboxPatch

BEFORE, LOOP, AFTER, FILE = "#dbe9f6", "#fde7c8", "#dcefd9", "#f2f2f2"
WIDTH, HEIGHT = 2.1, 0.95
BOXES = {  # column, row, title, where in the code, colour
    "files": (0, 2, "spec and netlists", "the user's files", FILE),
    "read": (1, 2, "1, 2  read", "spec, circuit/read", BEFORE),
    "prepare": (2, 2, "3  choose a form", "circuit/prepare", BEFORE),
    "start": (3, 2, "4  start the run", "run/driver.py", BEFORE),
    "propose": (3, 1, "5  propose sizes", "optimize, run/search", LOOP),
    "simulate": (2, 1, "6  simulate", "circuit/evaluate, spice", LOOP),
    "measure": (1, 1, "7  measure", "circuit/measurements", LOOP),
    "score": (1, 0, "8  score", "circuit/scoring", LOOP),
    "store": (3, 0, "9  store and tell", "run/store: run.sqlite", LOOP),
    "write": (4, 0, "10  confirm", "run, report", AFTER),
    "results": (4, 1, "pareto.csv", "and report.html", FILE),
}
ARROWS = [*zip(list(BOXES)[:-1], list(BOXES)[1:], strict=True), ("store", "propose")]


def centre(name):
    column, row = BOXES[name][:2]
    return 2.65 * column, 1.5 * row


def main():
    figure, axes = plt.subplots(figsize=(11, 3.7))
    patches = {}
    for name, (*_, title, place, colour) in BOXES.items():
        x, y = centre(name)
        corner = x - WIDTH / 2, y - HEIGHT / 2
        box = FancyBboxPatch(corner, WIDTH, HEIGHT, "round,pad=0.03", fc=colour, ec="#555555")
        patches[name] = axes.add_patch(box)
        axes.text(x, y + 0.16, title, ha="center", va="center", size=9, weight="bold")
        axes.text(x, y - 0.2, place, ha="center", va="center", size=8)
    for start, end in ARROWS:
        style = {"arrowstyle": "-|>", "color": "#333333", "patchA": patches[start]}
        axes.annotate("", centre(end), centre(start), arrowprops=style | {"patchB": patches[end]})
    axes.text(5.3, 0.6, "for each batch of designs", ha="center", style="italic", color="#8a5a12")
    axes.set(xlim=(-1.2, 11.8), ylim=(-0.6, 3.6), aspect="equal")
    axes.axis("off")
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=110, bbox_inches="tight")


if __name__ == "__main__":
    main()
