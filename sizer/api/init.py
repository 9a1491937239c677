"""Write the first files of a project."""

import os
from collections.abc import Iterable
from pathlib import Path

from sizer.circuit.listener import Listener
from sizer.draft.drafting import drafted_spec
from sizer.draft.starter import SPEC_FILE, example_files
from sizer.report.atomic_write import replacing
from sizer.run.folders import require_writable_folder
from sizer.spec import SpecError

PathLike = str | os.PathLike[str]


def init(
    folder: PathLike,
    decks: PathLike | Iterable[PathLike] = (),
    *,
    example: str | None = None,
    listener: Listener | None = None,
) -> Path:
    """Write `spec.toml` into a folder, and return its path. No file is ever replaced.

    Args:
        folder: where to write. It is made if it does not exist.
        decks: one test bench or several, from which to draft the spec. Each is simulated.
        example: instead of decks, a name from `sizer.names()`. Its netlists are copied too.
        listener: gets progress and warnings, which are otherwise Python warnings.

    Example:
        sizer.size(sizer.init("work", "ota_tb.spice"), "work/run1")
    """
    place = Path(folder)
    given = [decks] if isinstance(decks, str | os.PathLike) else list(decks)
    paths = list({os.path.realpath(deck): Path(deck) for deck in given}.values())
    if bool(paths) == (example is not None):
        raise SpecError("give either the decks to draft a spec from, or the name of an example.")
    files = {SPEC_FILE: ""} if example is None else example_files(example)
    for name in files:
        if os.path.lexists(place / name):
            raise SpecError(f"{place / name} exists already. Choose another folder.")
    require_writable_folder(place)
    if paths:
        files[SPEC_FILE] = drafted_spec(paths, place, listener or Listener())
    for name, text in files.items():
        with replacing(place / name) as unfinished:
            unfinished.write_text(text, encoding="utf-8", errors="replace")
    return place / SPEC_FILE
