"""The independent truth: what the `ngspice` program prints for a deck."""

import os
import re
import subprocess

_RESULT = re.compile(r"^([\w.]+) *= *([-+]?[\d.]+(?:e[-+]?\d+)?)(?: |$)", re.MULTILINE | re.I)


def printed(deck, cwd=None):
    """Each `name = value` line, by name in lower case."""
    done = subprocess.run(
        ["ngspice", "-b", str(deck)],
        cwd=cwd or deck.parent,
        env=os.environ | {"OMP_NUM_THREADS": "1"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=120,
    )
    return {name.lower(): float(value) for name, value in _RESULT.findall(done.stdout)}
