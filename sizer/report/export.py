"""Write one design of a run to a file."""

from pathlib import Path
from typing import Literal

from sizer.circuit.dies.sampling import usual_corners, with_named_draws
from sizer.circuit.dies.variation import HOW_TO_VARY, mentions_random_numbers
from sizer.circuit.export import deck_files, parameter_lines, sized_subcircuit
from sizer.circuit.model.circuit import Circuit
from sizer.report.atomic_write import write_together
from sizer.report.guard import require_writable
from sizer.run.errors import RunError
from sizer.run.store.stored_run import StoredRun
from sizer.spec import suggest

Form = Literal["deck", "params", "subcircuit"]


def export_design(
    run: StoredRun,
    design: int,
    path: Path,
    form: Form = "deck",
    corner: str | None = None,
    die: int | None = None,
) -> list[Path]:
    """The files written, `path` first. A deck covers every corner unless one is named."""
    require_writable([path], run)
    sizing, title = run.design(design).variables, f"Design {design}, sized by sizer"
    if die is not None:
        circuit = with_named_draws(run.circuit)
        corners = corners_named(circuit, corner, run.folder) if corner else usual_corners(circuit)
        if die < 1 or form != "deck":
            raise RunError(
                "a die is exported as a whole deck, by its number from 1. See `sizer verify`."
            )
        if not mentions_random_numbers(circuit, corners):
            raise RunError(f"{run.folder} has no dies: its decks have no statistics. {HOW_TO_VARY}")
        files = deck_files(circuit, sizing, corners, path.name, f"{title}, on die {die}", die)
    elif form == "deck":
        corners = corners_named(run.circuit, corner, run.folder)
        files = deck_files(run.circuit, sizing, corners, path.name, title)
    elif form in ("params", "subcircuit"):
        values = {**run.spec.parameters, **sizing}
        lines = (
            parameter_lines(values, run.spec)
            if form == "params"
            else sized_subcircuit(run.circuit, sizing)
        )
        files = {path.name: "\n".join([f"* {title}", *lines, ""]).encode(errors="surrogateescape")}
    else:
        raise RunError(f'form is "deck", "params" or "subcircuit", not {form!r}.')
    require_writable([path.parent / name for name in files], run)
    write_together({path.parent / name: content for name, content in files.items()})
    return [path.parent / name for name in files]


def corners_named(circuit: Circuit, wanted: str | None, owner: object) -> list[int]:
    """The corner of that name, or else those of the [[corners]] block. `owner` is for the error."""
    corners = circuit.corners
    names = [corner.name for corner in corners]
    chosen = [i for i, name in enumerate(names) if (wanted or name).lower() == name.lower()]
    chosen = chosen or [i for i, each in enumerate(corners) if str(wanted).lower() in each.blocks]
    if not chosen:
        names = [*dict.fromkeys(block for corner in corners for block in corner.blocks), *names]
        hint = suggest(str(wanted), names) or f" It has {', '.join(names[:20])}."
        raise RunError(f"{owner} has no corner {wanted!r}.{hint}")
    return chosen
