"""Where the built-in netlists, technologies and examples are, and the user's cache."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the data inside the package; a checkout keeps it at the top.
_DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent

NETLISTS = _DATA / "netlists"
TECHNOLOGIES = _DATA / "technology"
EXAMPLES = _DATA / "examples"


def cache_folder() -> Path:
    """The folder for fetched models and remembered checks: `$SIZER_CACHE`, or the user's cache."""
    return Path(os.environ.get("SIZER_CACHE") or platformdirs.user_cache_dir("sizer"))
