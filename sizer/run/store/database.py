"""The file `run.sqlite`: its format, and how a batch lies in its rows. See docs/runs.md."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sizer.circuit.judge.scores import Scores
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Floats
from sizer.run.batch import Batch
from sizer.run.errors import RunError, StorageError

FILE_NAME = "run.sqlite"
FORMAT = 1  # raise it for any change that an earlier release would misread
APPLICATION = 0x53495A52  # "SIZR"
SCHEMA = f"""
    PRAGMA application_id = {APPLICATION};
    PRAGMA user_version = {FORMAT};
    CREATE TABLE run (key TEXT PRIMARY KEY, value NOT NULL);
    CREATE TABLE designs (
        id INTEGER PRIMARY KEY,
        feasible INTEGER NOT NULL,
        violation REAL NOT NULL,
        simulations INTEGER NOT NULL,
        objectives BLOB NOT NULL,
        sizing BLOB NOT NULL,
        corners BLOB NOT NULL,
        failures TEXT,
        results BLOB NOT NULL
    );
"""
BATCH_COLUMNS = "sizing, corners, failures, results"
_FLOAT = np.dtype("<f8")
_PATIENCE = 30.0  # seconds to wait for another process's transaction
_STORAGE_FAULTS = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN", "SQLITE_READONLY")


@contextlib.contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn SQLite's errors into ones that say what to do."""
    try:
        yield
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
            raise StorageError(
                f"{path}: {error}. Check that the disk has space and that the folder may be "
                f"written. What was stored is safe: `sizer resume {path.parent}` goes on."
            ) from error
        raise RunError(f"{path} is damaged or is not a sizer run: {error}.") from error


def connect(folder: Path) -> sqlite3.Connection:
    """The database of an existing run, in a format that this version reads."""
    path = folder / FILE_NAME
    if not path.is_file():
        raise RunError(f"{folder} is not a run folder: it has no {FILE_NAME}.")
    with explained(path):
        connection = sqlite3.connect(path, timeout=_PATIENCE)
        with contextlib.ExitStack() as on_failure:
            on_failure.callback(connection.close)
            connection.execute("PRAGMA trusted_schema = OFF")  # it may be anybody's file
            ((application,),) = connection.execute("PRAGMA application_id")
            ((version,),) = connection.execute("PRAGMA user_version")
            if application != APPLICATION:
                raise RunError(f"{path} is not a sizer run.")
            if version > FORMAT:
                raise RunError(
                    f"{path} has format {version}, from a newer sizer; this one reads up to "
                    f"format {FORMAT}. Upgrade sizer to open it."
                )
            on_failure.pop_all()
    return connection


def to_rows(first_id: int, batch: Batch, scores: Scores) -> Iterator[tuple[Any, ...]]:
    feasible = (scores.feasible & batch.complete).tolist()
    violations, counts = scores.violation.tolist(), batch.simulated.sum(axis=1).tolist()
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
