"""See that results can be written, before the work that makes them."""

import os
import tempfile
from pathlib import Path

from sizer.run.errors import RunError


def require_writable_folder(folder: Path) -> None:
    """Refuse a folder that could not be made, or could not take a file. Nothing is left in it."""
    place = folder.absolute()
    existing = next(path for path in (place, *place.parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise RunError(
            f"cannot write into {folder}: {existing} is no folder. Choose another place."
        )
    try:
        # Permissions alone do not tell, for root or on a network disk.
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise RunError(
            f"cannot write into {folder}: {error.strerror}. Choose a folder that you may write to."
        ) from None
