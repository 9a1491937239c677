"""Write a file so that a reader, or a crash, never meets half of it."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path


def is_stream(path: Path) -> bool:
    """Whether it is a pipe or a device. /dev/stdout is one even if the shell sends it to a file."""
    if path.parent in (Path("/dev"), Path("/dev/fd")):
        return path.exists()
    return path.exists() and not path.is_file()


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` once it is whole."""
    if is_stream(path):
        yield path
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{os.getpid()}.partial.{path.name}")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)
