"""Pick the cause of a failure out of what ngspice prints."""

import re
from collections.abc import Sequence

_CAUSE = re.compile(
    r"error|fatal|doanalyses|undefined|cannot|can't|could not|unknown|too few|too many|aborted",
    re.IGNORECASE,
)
_HARMLESS = re.compile(r"^\s*(note|warning)|can't find init file|no graphics", re.IGNORECASE)


def first_error(complaints: Sequence[str]) -> str:
    """The first complaint that is a cause, with the lines that belong to it; '' if none is."""
    for index, line in enumerate(complaints):
        if _CAUSE.search(line) and not _HARMLESS.search(line):
            length = 3 if line.rstrip().endswith(":") else 1
            return " ".join(" ".join(complaints[index : index + length]).split())
    return ""
