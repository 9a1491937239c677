"""The files that a run folder holds beside its journal, and those of a comparison."""

from collections.abc import Callable
from pathlib import Path

from sizer.circuit.listener import Listener
from sizer.circuit.simulation import Workers, local_workers
from sizer.report import figures
from sizer.report.inspection import Inspections, has_response, inspect_run
from sizer.report.overlay import Overlay, landmarks
from sizer.report.page import write_page
from sizer.report.tables import write_front
from sizer.run.database import FILE_NAME
from sizer.run.errors import RunError
from sizer.run.stored import StoredRun

_WARN = Listener().warn
_STOPPED = Inspections(
    absence="The run was stopped before it drew Bode plots and operating points."
)


def write_results(run: StoredRun, workers: Workers | None) -> None:
    """What every run leaves. Without workers, nothing is simulated."""
    write_front(run, run.folder / "pareto.csv")
    overlay, inspections = Overlay([run]), _STOPPED
    (label,) = overlay.runs
    figures.save(figures.draw("tradeoffs", overlay), run.folder / "tradeoffs.png")
    try:
        if workers:
            inspections = inspect_run(run, overlay.tables[label], workers)
    finally:  # Ctrl-C here still leaves a page
        write_page(overlay, {label: inspections}, run.folder / "report.html")


def write_report(
    overlay: Overlay,
    out: Path,
    *,
    form: str = "png",
    workers: int | None = None,
    warn: Callable[[str], None] = _WARN,
) -> list[Path]:
    """The page and every figure. Returns the files, the page first."""
    run = overlay.first
    is_own_folder = not overlay.is_comparison and out.resolve() == run.folder.resolve()
    _check(out, form, is_own_folder=is_own_folder)
    for design in overlay.wanted:
        run.design(design)  # refuses an unknown ID before anything is written
    if is_own_folder:
        _renew_front(run)
    inspections = {}
    for label, each in overlay.runs.items():
        with local_workers(each.circuit, workers) as pool:
            inspections[label] = inspect_run(each, overlay.tables[label], pool, overlay.wanted)
    write_page(overlay, inspections, out / "report.html")
    drawn = {f"{name}.{form}": figures.draw(name, overlay) for name in figures.KINDS}
    if is_own_folder and form != "png":
        drawn["tradeoffs.png"] = drawn[f"tradeoffs.{form}"]
    if not overlay.is_comparison:
        ((label, table),) = overlay.tables.items()
        for design in overlay.wanted or table.ids[list(landmarks(table))[:1]].tolist():
            if (found := inspections[label].designs.get(design)) and found.bode:
                drawn[f"bode-{design}.{form}"] = figures.inspected_bode(run, design, found)
            elif overlay.wanted or (has_response(run.circuit) and not found):
                reason = "It gave no AC response." if found else inspections[label].absence
                warn(f"design {design} has no Bode plot. {reason}")
    for name, figure in drawn.items():
        figures.save(figure, out / name)
    return [out / name for name in ("report.html", *drawn)]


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
    now = StoredRun(run.folder)
    if now.designs > run.designs and now.entry("stopped"):  # it ended meanwhile: its front stands
        write_front(now, path)
