"""Compiled Verilog-A models (.osdi) among the files that travel with a deck.

ngspice keeps one loaded until its process ends, and knows it by its file's name. So a copy is named
for its content: it is written and loaded once, and no other model can be taken for it.
"""

import functools
import hashlib
import re
from pathlib import Path

from sizer.spice.netlist.files import read_bytes

_SUFFIX = ".osdi"


def is_compiled_model(name: str) -> bool:
    return name.lower().endswith(_SUFFIX)


def defines(content: bytes, model_type: str) -> bool:
    """Whether a compiled model may be of this type: it holds the name, as a C string."""
    return model_type.encode(errors="surrogateescape") + b"\0" in content.lower()


def read_compiled_model(path: Path) -> tuple[str, bytes]:
    """The name for its copy, and its content, which all decks share."""
    status = path.stat()
    return _read(path, status.st_mtime_ns, status.st_size)


@functools.lru_cache(maxsize=16)
def _read(path: Path, modified: int, size: int) -> tuple[str, bytes]:
    content = read_bytes(path)
    stem = re.sub(r"[^a-z0-9_]", "_", path.stem.lower())
    return f"{stem}_{hashlib.sha256(content).hexdigest()[:12]}{_SUFFIX}", content
