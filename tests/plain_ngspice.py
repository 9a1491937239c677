"""The independent truth: what the `ngspice` program prints for a deck."""

import re
import subprocess

_RESULT = re.compile(r"^([\w.]+) *= *([-+]?[\d.]+(?:e[-+]?\d+)?)(?: |$)", re.MULTILINE | re.I)


def printed(deck, cwd=None):
    """Each `name = value` line, by name in lower case."""
    command = ["ngspice", "-b", str(deck)]
    done = subprocess.run(
        command, cwd=cwd or deck.parent, capture_output=True, text=True, errors="replace"
    )
    return {name.lower(): float(value) for name, value in _RESULT.findall(done.stdout)}
