"""Check files before a command writes them, so that no input of a run is ever replaced."""

import os
from collections.abc import Iterable
from pathlib import Path

from sizer.report.atomic_write import is_stream
from sizer.run.errors import RunError
from sizer.run.folders import require_writable_folder
from sizer.run.inputs import Inputs
from sizer.run.store.database import FILE_NAME
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Spec

_START_UP_FILES = (".spiceinit", "spice.rc")


def require_writable(paths: Iterable[Path], *sources: StoredRun | Spec) -> None:
    """Refuse unless all `paths` can be written, and none is a file that `sources` are made from.

    Call it with all the files of a command, before the first is written.
    """
    paths = list(paths)
    for path in paths:
        _require_usable_name(path)
    # Finding the inputs may mean reading the decks, so that is done only if a file is at stake.
    existing = [path for path in paths if path.is_file()]
    for source in sources if existing else ():
        inputs = source.inputs if isinstance(source, StoredRun) else Inputs.of_spec(source)
        for path in existing:
            if found := inputs.find(path):
                owner = f"the run {source.folder}" if isinstance(source, StoredRun) else "the spec"
                raise RunError(
                    f"writing {path} would replace {found.name}, which {owner} uses. "
                    "Nothing was written. Choose another name."
                )


def _require_usable_name(path: Path) -> None:
    try:
        is_folder, names = path.is_dir(), {path.name, Path(os.path.realpath(path)).name}
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise RunError(f"cannot write {path}: {reason}. Choose another name.") from None
    if is_folder:
        raise RunError(f"{path} is a folder. Give the name of the file to write.")
    if any(name.startswith(FILE_NAME) for name in names):
        raise RunError(f"{path} is the name of a run's journal. Choose another.")
    if names.intersection(_START_UP_FILES):
        raise RunError(f"{path} is the name of ngspice's start-up file. Choose another.")
    if not is_stream(path):
        require_writable_folder(path.parent)
