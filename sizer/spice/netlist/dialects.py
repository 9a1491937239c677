"""What ngspice's `ngbehavior` means for a deck: it is a run of flags, such as `ltpsa`."""

import re
from collections.abc import Sequence

_BEHAVIOUR = re.compile(r"ngbehavior\s*=\s*(\w+)", re.IGNORECASE)
# PSpice gives these other meanings, or has them where ngspice does not.
VENDOR_FUNCTIONS = frozenset({"limit", "pwr", "pwrs", "int", "stp", "if"})


def dialect_of(settings: Sequence[str]) -> str:
    """As some commands leave it; '' for ngspice's own."""
    return [*_BEHAVIOUR.findall(" ".join(settings))[-1:], ""][0].lower()


def is_vendor(dialect: str) -> bool:
    """PSpice's or LTspice's. Without the flag `a`, ngspice translates only included files."""
    return ("ps" in dialect or "lt" in dialect) and "spe" not in dialect


def is_hspice(dialect: str) -> bool:
    return "hs" in dialect and "ps" not in dialect
