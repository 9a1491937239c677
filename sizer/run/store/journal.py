"""Write a run folder's journal. Only one process may, while any number read."""

import contextlib
import fcntl
import json
import os
import shlex
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from sizer.circuit.dies.sampling import Dies
from sizer.circuit.scoring.scores import Scores
from sizer.run.batch import Batch
from sizer.run.errors import RunError
from sizer.run.folders import require_writable_folder
from sizer.run.store.database import (
    FILE_NAME,
    SCHEMA,
    checksum,
    connect,
    explained,
    format_of,
    to_rows,
)
from sizer.run.store.dies import Stage, to_row
from sizer.spice.workers.process import is_running

_RESULT_FILES = ("pareto.csv", "tradeoffs.png", "report.html")
_LOGS = (f"{FILE_NAME}-wal", f"{FILE_NAME}-journal")  # SQLite would play them into a new run
_NETWORK_DISKS = (
    "nfs",
    "cifs",
    "smb",
    "lustre",
    "gpfs",
    "beegfs",
    "ceph",
    "panfs",
    "afs",
    "9p",
    "fuse.",
)
_MOUNTS = Path("/proc/self/mounts")
_SYNC_SECONDS = 0.2  # batches that are faster than this share one wait for the disk


def require_unused(folder: Path) -> None:
    if (folder / FILE_NAME).exists():
        raise RunError(
            f"{folder} already holds a run. Go on with `sizer resume {shlex.quote(str(folder))}`, "
            "or choose another folder."
        )
    if folder.exists() and not folder.is_dir():
        raise RunError(f"{folder} is a file. Choose a folder for the run.")
    for name in (*_RESULT_FILES, *_LOGS):
        if (folder / name).exists():
            raise RunError(f"a run would overwrite {folder / name}. Choose another folder.")
    require_writable_folder(folder)


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The lock is on the folder itself, so it leaves no file and ends with its process."""
    require_writable_folder(folder)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise RunError(f"another sizer is running in {folder}. Wait for it to end.") from None
        except OSError:
            pass  # some network disks have no locks; a second writer then fails at its first batch
        yield
    finally:
        os.close(descriptor)


def create(folder: Path, entries: Mapping[str, Any], *, anew: bool = False) -> None:
    """The file appears whole or not at all. `anew`, it replaces a run and its result files."""
    if not anew:
        require_unused(folder)
    partial = folder / f".{FILE_NAME}.partial"
    partial.unlink(missing_ok=True)
    try:
        with explained(folder / FILE_NAME), contextlib.closing(sqlite3.connect(partial)) as new:
            new.executescript(f"PRAGMA journal_mode = OFF; {SCHEMA}")
            with new:
                _put(new, entries)
        for name in (*_RESULT_FILES, *_LOGS) if anew else ():
            (folder / name).unlink(missing_ok=True)
        partial.replace(folder / FILE_NAME)
    finally:
        partial.unlink(missing_ok=True)
    for changed in (folder, folder.resolve().parent):
        _sync_names(changed)


def _remove_partial_files(folder: Path) -> None:
    """Those that a killed process was writing."""
    for path in folder.glob(".*.partial.*"):
        if not is_running(path.name.split(".")[1]):
            path.unlink(missing_ok=True)


def _sync_names(folder: Path) -> None:
    with contextlib.suppress(OSError):  # not every file system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _is_on_network_disk(folder: Path) -> bool:
    try:
        mounts = [line.split() for line in os.fsdecode(_MOUNTS.read_bytes()).splitlines()]
    except OSError:
        return False
    kinds = {Path(point.replace("\\040", " ")): kind for _, point, kind, *_ in mounts}
    place = folder.resolve()
    kind = next((kinds[above] for above in (place, *place.parents) if above in kinds), "")
    return kind.startswith(_NETWORK_DISKS)


class Journal:
    """The writer of an existing run's journal. Each call is stored whole or not at all."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        self._connection = connect(folder)
        self._synced = 0.0
        # With a write-ahead log no reader holds up the run, but all must be on one machine.
        mode = "TRUNCATE" if _is_on_network_disk(folder) else "WAL"
        with explained(self._path, can_resume=True):
            self._connection.execute(f"PRAGMA journal_mode = {mode}")
        _remove_partial_files(folder)

    def close(self) -> None:
        """Back to a single file, which opens even from read-only media."""
        with contextlib.suppress(sqlite3.Error):  # a reader is in it, or the disk is full
            self._connection.execute("PRAGMA busy_timeout = 1000")
            self._connection.execute("PRAGMA journal_mode = DELETE")
        self._connection.close()

    def append(self, first_id: int, batch: Batch, scores: Scores) -> None:
        with self._transaction():
            _insert(self._connection, "INSERT INTO designs", to_rows(first_id, batch, scores))
            dies = (to_row(first_id + row, Stage.SEARCH, own) for row, own in batch.dies.items())
            _insert(self._connection, "INSERT INTO dies", dies)

    def add_dies(self, design: int, stage: Stage, dies: Dies) -> None:
        with self._transaction():
            _insert(self._connection, "INSERT INTO dies", [to_row(design, stage, dies)])

    def put(self, **entries: Any) -> None:
        with self._transaction():
            _put(self._connection, entries)

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[None]:
        is_due = time.monotonic() - self._synced > _SYNC_SECONDS
        with explained(self._path, can_resume=True):
            self._connection.execute(f"PRAGMA synchronous = {'FULL' if is_due else 'NORMAL'}")
            with self._connection:
                yield
        if is_due:
            self._synced = time.monotonic()


def _put(connection: sqlite3.Connection, entries: Mapping[str, Any]) -> None:
    rows = [(k, v if isinstance(v, bytes) else json.dumps(v)) for k, v in entries.items()]
    _insert(connection, "INSERT OR REPLACE INTO run", rows)


def _insert(connection: sqlite3.Connection, into: str, rows: Iterable[tuple[Any, ...]]) -> None:
    """A run of format 1 goes on in that format, which has no checksums."""
    has_checksums = format_of(connection) > 1
    stored = [(*row, checksum(row)) if has_checksums else row for row in rows]
    if stored:
        marks = ", ".join("?" for _ in stored[0])
        connection.executemany(f"{into} VALUES ({marks})", stored)
