"""Write files so that a reader, or a failure, never meets half of the work."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path

from sizer.run.errors import RunError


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
    with _blaming(path), _spare_beside(path) as partial:
        yield partial
        partial.replace(path)


def write_together(contents: Mapping[Path, bytes], *, in_place: bool = False) -> None:
    """Write all the files, or leave them all as they were.

    With `in_place` they exist, and keep their owners, permissions and hard links.
    """
    streams = set(filter(is_stream, contents))
    with contextlib.ExitStack() as stack:
        ready = {}
        for path, content in contents.items():
            with _blaming(path):
                if path in streams:
                    path.write_bytes(content)
                else:
                    ready[path] = stack.enter_context(_spare_beside(path))
                    ready[path].write_bytes(content)
        before: dict[Path, bytes | None] = {}
        try:
            for path, partial in ready.items():
                with _blaming(path):
                    before[path] = path.read_bytes() if path.exists() else None
                    if not in_place:
                        partial.replace(path)
                    elif not _took_place(partial, path):
                        _overwrite(path, contents[path])
        except BaseException as error:
            _restore(before)
            if isinstance(error, OSError):
                error.strerror = f"{error.strerror}. No file was changed."
            raise


def _took_place(partial: Path, path: Path) -> bool:
    """Rename a new file over an old one, unless that would lose its owner or its other names."""
    old = path.stat()
    if old.st_nlink > 1:
        return False
    try:
        os.chown(partial, old.st_uid, old.st_gid)
        shutil.copystat(path, partial)
        os.utime(partial)
        partial.replace(path)
    except OSError:  # as for another user's file, or one that is mounted into a container
        return False
    return True


def _overwrite(path: Path, content: bytes) -> None:
    # It is cut to length last, so that even a full disk has room for the old content again.
    with path.open("r+b") as file:
        file.write(content)
        file.truncate()


def _restore(before: Mapping[Path, bytes | None]) -> None:
    changed = []
    for path, content in before.items():
        try:
            if content is None:
                path.unlink(missing_ok=True)
            elif path.read_bytes() != content:
                _overwrite(path, content)
        except OSError:
            changed.append(str(path))
    if changed:
        raise RunError(
            f"writing failed, and {', '.join(changed)} could not be changed back. "
            "Check the disk, and then run the command again."
        )


@contextlib.contextmanager
def _spare_beside(path: Path) -> Iterator[Path]:
    """An unused name in the same folder. It is short, since `path` may be as long as any can be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    spare = path.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        yield spare
    finally:
        with contextlib.suppress(OSError):
            spare.unlink()


@contextlib.contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Make an error name the user's file, and not its stand-in."""
    try:
        yield
    except OSError as error:
        error.filename = str(path)
        raise
