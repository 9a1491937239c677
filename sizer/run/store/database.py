"""The file `run.sqlite`: its tables, and a batch as their rows. See docs/run-format.md."""

import contextlib
import json
import os
import shlex
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Floats
from sizer.circuit.scoring.scores import Scores
from sizer.run.batch import Batch
from sizer.run.errors import RunError, StorageError

FILE_NAME = "run.sqlite"
FORMAT = 3  # raise it for any change that an earlier release would misread
APPLICATION = 0x53495A52  # "SIZR"
SCHEMA = f"""
    PRAGMA auto_vacuum = FULL;
    PRAGMA application_id = {APPLICATION};
    PRAGMA user_version = {FORMAT};
    CREATE TABLE run (key TEXT PRIMARY KEY, value NOT NULL, checksum INTEGER NOT NULL);
    CREATE TABLE designs (
        id INTEGER PRIMARY KEY,
        feasible INTEGER NOT NULL,
        violation REAL NOT NULL,
        simulations INTEGER NOT NULL,
        objectives BLOB NOT NULL,
        sizing BLOB NOT NULL,
        corners BLOB NOT NULL,
        failures TEXT,
        results BLOB NOT NULL,
        checksum INTEGER NOT NULL
    );
    CREATE TABLE dies (
        design INTEGER NOT NULL,
        stage INTEGER NOT NULL,
        corners TEXT NOT NULL,
        simulations INTEGER NOT NULL,
        results BLOB NOT NULL,
        checksum INTEGER NOT NULL,
        PRIMARY KEY (design, stage, corners)
    );
"""
BATCH_COLUMNS = "sizing, corners, failures, results"
_MOST_FORMATS = 100  # a higher number comes from damage, not from a newer sizer
_FLOAT = np.dtype("<f8")
_PATIENCE = 30.0  # seconds to wait for another process's transaction
_STORAGE_FAULTS = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN", "SQLITE_READONLY")


@contextlib.contextmanager
def explained(path: Path, *, can_resume: bool = False) -> Iterator[None]:
    """Turn SQLite's errors into ones that say what to do."""
    try:
        yield
    except (UnicodeDecodeError, MemoryError) as error:  # garbage for a name, or for a length
        raise damaged(path, "SQLite cannot read it") from error
    except sqlite3.DatabaseError as error:
        kind = getattr(error, "sqlite_errorname", "")
        if kind.startswith(("SQLITE_BUSY", "SQLITE_PROTOCOL")):
            raise StorageError(
                f"{path} is held by another program. Close that, and try again."
            ) from error
        if kind == "SQLITE_CONSTRAINT_PRIMARYKEY":  # the folder's lock does not reach other hosts
            raise RunError(
                f"another sizer is running in {path.parent}, perhaps on another machine."
            ) from error
        if kind.startswith(_STORAGE_FAULTS):
            advice = "Check that the disk has space and that the folder may be written."
            if can_resume:
                folder = shlex.quote(str(path.parent))
                advice += f" What was stored is safe: `sizer resume {folder}` goes on."
            raise StorageError(f"{path}: {error}. {advice}") from error
        raise damaged(path, str(error)) from error


def damaged(path: Path, sign: str) -> RunError:
    printable = "".join(letter if letter.isprintable() else " " for letter in sign[:120])
    return RunError(
        f"{path} is damaged: {printable.rstrip('.')}. No file was changed. Restore it from a copy, "
        f'or begin a new run from its front: start = "{path.with_name("pareto.csv")}" under '
        "[optimizer]."
    )


def connect(folder: Path) -> sqlite3.Connection:
    """The database of an existing run, in a format that this version reads."""
    path = folder / FILE_NAME
    if not os.path.isfile(path):  # noqa: PTH113 (this one never raises)
        raise RunError(f"{folder} is not a run folder: it has no {FILE_NAME}.")
    with explained(path):
        connection = sqlite3.connect(path, timeout=_PATIENCE)
        with contextlib.ExitStack() as on_failure:
            on_failure.callback(connection.close)
            connection.execute("PRAGMA trusted_schema = OFF")  # it may be anybody's file
            ((application,),) = connection.execute("PRAGMA application_id")
            version = format_of(connection)
            if application != APPLICATION or not 1 <= version <= _MOST_FORMATS:
                raise RunError(f"{path} is damaged, or is not a sizer run.")
            if version > FORMAT:
                raise RunError(
                    f"{path} has format {version}, from a newer sizer; this one reads up to "
                    f"format {FORMAT}. Upgrade sizer to open it."
                )
            on_failure.pop_all()
    return connection


def format_of(connection: sqlite3.Connection) -> int:
    ((version,),) = connection.execute("PRAGMA user_version")
    return int(version)


def checksum(cells: Sequence[Any]) -> int:
    """CRC-32 of a row's other cells, in order: a blob as it is, and any other as text."""
    parts = [cell if isinstance(cell, bytes) else str(cell).encode() for cell in cells]
    return zlib.crc32(b"".join(parts))


def to_rows(first_id: int, batch: Batch, scores: Scores) -> Iterator[tuple[Any, ...]]:
    """Each cell just as SQLite will give it back, so that its checksum holds: no bool, no -0.0."""
    feasible = (scores.feasible & batch.complete).astype(int).tolist()
    violations, counts = (scores.violation + 0.0).tolist(), batch.simulations
    f, sizings, values = (a.astype(_FLOAT) for a in (scores.f, batch.sizings, batch.values))
    for row, simulated in enumerate(batch.simulated):
        failures = json.dumps(batch.failures[row]) if batch.failures[row] else None
        blobs = (a.tobytes() for a in (f[row], sizings[row], simulated))
        results = values[row, simulated].tobytes()
        yield first_id + row, feasible[row], violations[row], counts[row], *blobs, failures, results


def from_rows(circuit: Circuit, rows: Sequence[tuple[bytes, bytes, str | None, bytes]]) -> Batch:
    batch = Batch.blank(circuit, floats([row[0] for row in rows], len(circuit.spec.variables)))
    batch.simulated.flat[:] = np.frombuffer(b"".join(row[1] for row in rows), bool)
    batch.values[batch.simulated] = floats([row[3] for row in rows], len(circuit.columns))
    for failures, row in zip(batch.failures, rows, strict=True):
        if row[2]:
            failures |= {int(corner): reasons for corner, reasons in json.loads(row[2]).items()}
    return batch


def floats(blobs: Sequence[bytes], width: int) -> Floats:
    return np.frombuffer(b"".join(blobs), _FLOAT).astype(np.float64).reshape(-1, width)
