"""Find damage in a journal before anything is made from it.

SQLite checks the structure of its pages, but not what the cells hold. For that, each row has a
checksum. Format 1 has none, so there the cells must at least agree with each other.
"""

import contextlib
import io
import json
import sqlite3
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.scoring.scores import Goals
from sizer.errors import InputError
from sizer.run.store import codec
from sizer.run.store.database import (
    BATCH_COLUMNS,
    FILE_NAME,
    SCHEMA,
    checksum,
    connect,
    damaged,
    explained,
    floats,
    format_of,
    from_rows,
)
from sizer.spec import Spec

_REQUIRED_ENTRIES = {"spec", "circuit", "columns", "settings", "versions", "budget"}
_ROW_NOUNS = {"run": "the entry", "designs": "design", "dies": "a set of dies of design"}
_ROWS_AT_ONCE = 2_000
_GARBLED = (ValueError, TypeError, LookupError, AttributeError, EOFError, RuntimeError, zlib.error)


def require_sound(folder: Path) -> None:
    path = folder / FILE_NAME
    with explained(path), contextlib.closing(connect(folder)) as connection:
        connection.execute("BEGIN")  # one view of it, though the run may be going
        sign = next(_signs_of_damage(connection), None)
    if sign:
        raise damaged(path, sign)


def _signs_of_damage(connection: sqlite3.Connection) -> Iterator[str]:
    if connection.execute("PRAGMA integrity_check(1)").fetchall() != [("ok",)]:
        yield "SQLite's own check of it fails"
    keys = {key for (key,) in connection.execute("SELECT key FROM run")}
    for key in sorted(_REQUIRED_ENTRIES - keys):
        yield f"its {key} is missing"
    query = "SELECT count(*), coalesce(min(id), 1), coalesce(max(id), 0) FROM designs"
    count, first, last = connection.execute(query).fetchone()
    if (first, last) != (1, count):
        yield "some designs are missing"
    if format_of(connection) > 1:
        yield from _wrong_columns(connection)
        yield from _wrong_checksums(connection)
        return
    try:
        yield from _contradictions(connection)
    except (*_GARBLED, zipfile.BadZipFile):
        yield "a part of it cannot be read"


def _wrong_columns(connection: sqlite3.Connection) -> Iterator[str]:
    """No checksum covers the names of tables and columns."""
    query = "SELECT name FROM pragma_table_info(?)"
    with contextlib.closing(sqlite3.connect(":memory:")) as sound:
        sound.executescript(SCHEMA)
        for table in _ROW_NOUNS:
            found, expected = (
                each.execute(query, [table]).fetchall() for each in (connection, sound)
            )
            if found != expected:
                yield f"its table {table} lacks a column"


def _wrong_checksums(connection: sqlite3.Connection) -> Iterator[str]:
    for table, noun in _ROW_NOUNS.items():
        for row in connection.execute(f"SELECT * FROM {table}"):
            if checksum(row[:-1]) != row[-1]:
                yield f"{noun} {row[0]} does not match its checksum"


def _contradictions(connection: sqlite3.Connection) -> Iterator[str]:
    stored = dict(connection.execute("SELECT key, value FROM run"))
    for value in stored.values():
        if not isinstance(value, bytes):
            json.loads(value)
    checkpoint = stored.get("checkpoint")
    if isinstance(checkpoint, bytes) and zipfile.ZipFile(io.BytesIO(checkpoint)).testzip():
        yield "the optimizer's state does not match its checksum"
    try:
        circuit = codec.from_bytes(Spec.from_json(stored["spec"]), stored["circuit"])
    except InputError:
        yield "its spec cannot be read"
        return
    rows = connection.execute(f"SELECT {BATCH_COLUMNS}, objectives, simulations FROM designs")
    while some := rows.fetchmany(_ROWS_AT_ONCE):
        if not _agree(circuit, some):
            yield "the stored designs contradict themselves"


def _agree(
    circuit: Circuit, rows: list[tuple[bytes, bytes, str | None, bytes, bytes, int]]
) -> bool:
    """Whether the sizes are in range, and the objectives follow from the results."""
    batch = from_rows(circuit, [row[:4] for row in rows])
    variables = zip(circuit.spec.variables.values(), batch.sizings.T, strict=True)
    f = Goals(circuit).worst(batch.values, batch.simulated).f
    return (
        all(v.contains(sizes.min()) and v.contains(sizes.max()) for v, sizes in variables)
        and [sum(row[1]) for row in rows] == [row[5] for row in rows]
        and np.allclose(f, floats([row[4] for row in rows], f.shape[1]), 1e-9, 0, equal_nan=True)
    )
