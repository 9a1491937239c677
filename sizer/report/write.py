"""Write the results of a run or a comparison: pareto.csv, the figures and the page."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from sizer.circuit.evaluate.jobs import Workers, local_workers
from sizer.circuit.listener import Listener
from sizer.circuit.review.review import Review
from sizer.report import figures
from sizer.report.csv_files import write_front
from sizer.report.guard import require_writable
from sizer.report.inspection import NOTHING_TO_PLOT, Inspection, Inspections, inspect_run
from sizer.report.page import write_page
from sizer.report.panels import bode_panels
from sizer.report.run_set import RunSet, landmarks
from sizer.run.errors import RunError
from sizer.run.reviews import review_briefly, stored_reviews
from sizer.run.store.database import FILE_NAME
from sizer.run.store.stored_run import StoredRun
from sizer.spice.errors import SimulatorError

_STOPPED = Inspections(absence="The run was stopped before it drew waveforms and operating points.")


def write_results(run: StoredRun, workers: Workers | None) -> None:
    """What every run leaves. Without workers, nothing is simulated."""
    write_front(run, run.folder / "pareto.csv")
    run_set, inspections = RunSet([run]), _STOPPED
    (label,) = run_set.runs
    try:
        figures.save(figures.draw("tradeoffs", run_set), run.folder / "tradeoffs.png")
        if workers:
            inspections = inspect_run(run, run_set.tables[label], workers)
    finally:  # Ctrl-C here still leaves a page
        inspections = replace(inspections, reviews=stored_reviews(run))
        write_page(run_set, {label: inspections}, run.folder / "report.html")


def write_report(
    run_set: RunSet,
    out: Path,
    *,
    form: str = "png",
    workers: int | None = None,
) -> Path:
    """The page and every figure. Returns the page."""
    run, form = run_set.first, form.lower()
    is_own_folder = not run_set.is_comparison and out.resolve() == run.folder.resolve()
    _check(out, form, is_own_folder=is_own_folder)
    for design in run_set.wanted:
        run.design(design)  # refuses an unknown ID before anything is written
    require_writable(_possible_files(run_set, out, form), *run_set.runs.values())
    if is_own_folder:
        _renew_front(run)
    inspections = {}
    for label, each in run_set.runs.items():
        with local_workers(each.circuit, workers) as pool:
            table, share = run_set.tables[label], 1 / len(run_set.runs)
            inspected = inspect_run(each, table, pool, run_set.wanted, share)
            inspections[label] = replace(inspected, reviews=_reviews(each, run_set.wanted, pool))
    write_page(run_set, inspections, out / "report.html")
    drawn = {f"{name}.{form}": figures.draw(name, run_set) for name in figures.KINDS}
    if is_own_folder and form != "png":
        drawn["tradeoffs.png"] = drawn[f"tradeoffs.{form}"]
    if not run_set.is_comparison:
        (label,) = run_set.runs
        for design in _drawn_designs(run_set):
            found = inspections[label].designs.get(design)
            if found and found.panels:
                drawn |= {f"{stem}.{form}": each for stem, each in _design_figures(design, found)}
            elif run_set.wanted or not found:
                reason = NOTHING_TO_PLOT if found else inspections[label].absence
                Listener().warn(f"design {design} has no plot. {reason}")
    for name, figure in drawn.items():
        figures.save(figure, out / name)
    return out / "report.html"


def _reviews(run: StoredRun, wanted: Sequence[int], workers: Workers) -> dict[int, Review]:
    """Those that the run has kept, and the others if there is an ngspice to make them."""
    reviews = {design: each for design, each in stored_reviews(run).items() if each.is_made}
    missing = [d for d in dict.fromkeys([*wanted, *run.named_designs()]) if d not in reviews]
    with suppress(SimulatorError):
        reviews |= review_briefly(run, missing, workers)
    return reviews


def _design_figures(design: int, found: Inspection) -> Iterator[tuple[str, Figure]]:
    """Its first Bode plot, and all its panels if there are more than those two."""
    bode = bode_panels(found.bodes) if found.bodes else []
    if bode:
        yield f"bode-{design}", figures.draw_panels(bode, f"Design {design}")
    if len(found.panels) > len(bode):
        yield f"waveforms-{design}", figures.draw_panels(found.panels, f"Design {design}")


def _drawn_designs(run_set: RunSet) -> list[int]:
    """The designs that were asked for, or else the one to start from."""
    table = next(iter(run_set.tables.values()))
    return run_set.wanted or [int(table.ids[row]) for row in list(landmarks(table))[:1]]


def _possible_files(run_set: RunSet, out: Path, form: str) -> list[Path]:
    designs = _drawn_designs(run_set)
    stems = [*figures.KINDS, *(f"{kind}-{d}" for kind in ("bode", "waveforms") for d in designs)]
    return [out / "report.html", *(out / f"{stem}.{form}" for stem in stems)]


def _check(out: Path, form: str, *, is_own_folder: bool) -> None:
    if form not in figures.FORMATS:
        raise RunError(f"the format is png, svg or pdf, not {form!r}.")
    if out.exists() and not out.is_dir():
        raise RunError(f"{out} is a file. Choose a folder for the report.")
    if (out / FILE_NAME).exists() and not is_own_folder:
        raise RunError(f"{out} holds a run, whose own report would be lost. Choose another folder.")


def _renew_front(run: StoredRun) -> None:
    path = run.folder / "pareto.csv"
    write_front(run, path)
    now = StoredRun(run.folder, check=False)
    if now.designs > run.designs and now.entry("stopped"):  # it ended meanwhile: its front stands
        write_front(now, path)
