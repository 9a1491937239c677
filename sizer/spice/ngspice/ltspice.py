"""What to write in place of LTspice's own syntax, on a line that ngspice has refused."""

import re
from collections.abc import Iterator, Sequence

from sizer.spice.netlist.cards import Card, assignments, identifiers

_PARASITICS = {
    "rser": "a resistor in series",
    "lser": "an inductor in series",
    "rpar": "a resistor in parallel",
    "cpar": "a capacitor in parallel",
    "rlshunt": "a resistor across the series inductor",
}
_RATINGS = ("tol", "pwr", "v", "irms", "ipk", "iave", "vpk", "mfg", "pn", "type")
_TRAN_FLAGS = ("startup", "steady", "nodiscard", "step")
_ONLY_ITS_OWN = {
    ".wave": "Remove it, or save the waveform with `wrdata` in a control block.",
    ".net": "Remove it, and use ngspice's `sp` analysis.",
    ".savebias": "Remove it.",
    ".loadbias": "Remove it, and give `.nodeset` instead.",
    ".ferret": "Remove it.",
}


def ltspice_fix(card: Card, cards: Sequence[Card]) -> str:
    """'' if nothing on the card is LTspice's alone."""
    fixes = " ".join(_fixes(card, cards))
    return fixes and f"That is LTspice's syntax, which ngspice does not read. {fixes}"


def _fixes(card: Card, cards: Sequence[Card]) -> Iterator[str]:
    if card.keyword in _ONLY_ITS_OWN:
        yield _ONLY_ITS_OWN[card.keyword]
    elif card.keyword == ".tran":
        yield from _transient(card.text.split()[1:])
    elif card.keyword.startswith(".meas"):
        yield from _measurement(card, cards)
    elif card.text.startswith(tuple("rclvi")):
        given = {item.name: item.value for item in assignments(card.text)}
        for name in (name for name in given if name in _PARASITICS):
            part = "" if given[name] == "0" else f", and add {_PARASITICS[name]} of that value"
            yield f"Remove {name}={given[name]}{part}."
        if ratings := [f"{name}=" for name in given if name in _RATINGS]:
            yield f"Remove {', '.join(ratings)}: a part's ratings change no result."


def _transient(words: list[str]) -> Iterator[str]:
    times = [word for word in words if word not in (*_TRAN_FLAGS, "uic")]
    if len(times) == 1 or (times[1:] and re.fullmatch(r"[0.]+[a-z]*", times[0])):
        stop, *rest = times[1:] or times
        step = rest[1] if rest[1:] and rest[1] != "0" else f"{{{stop.strip('{}')}/1000}}"
        yield f"Give a time step first, as in `.tran {' '.join([step, stop, *rest])}`."
    for flag in (word for word in words if word in _TRAN_FLAGS):
        yield f"Remove `{flag}`{', or write `uic`' if flag == 'startup' else ''}."


def _measurement(card: Card, cards: Sequence[Card]) -> Iterator[str]:
    results = {name for c in cards if c.text.startswith(".meas") for name in c.text.split()[2:3]}
    rest = " ".join(card.text.split()[3:])
    without_nodes = re.sub(r"\b[vi]\w*\([^()]*\)", "", rest)
    if results & identifiers(without_nodes) or re.search(r"\b(mag|ph|re|im|db)\(", rest):
        yield (
            "A .meas card takes vm(out), vdb(out) or vp(out), and no other result as its level. "
            "Remove the card, and measure under [testbench.measure] in the spec, as in "
            'f3 = "bandwidth(v(out))".'
        )
