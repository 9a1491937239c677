"""Say why ngspice cannot make a Verilog-A device. Its own words leave the cause out."""

import re
from collections.abc import Sequence

from sizer.spice.netlist.cards import Card

_NO_OSDI = re.compile(r"(n\S*) .*unknown device type", re.IGNORECASE)
_NO_MODEL = re.compile(r"(n\S*) .*unable to find definition of model (\S+)", re.IGNORECASE)
_NOT_LOADED = re.compile(r"error opening osdi lib|only supports osdi", re.IGNORECASE)


def verilog_a_error(message: str, complaints: Sequence[str], cards: Sequence[Card]) -> str:
    """A better message than ngspice's first error; '' if that is about something else."""
    if device := _NO_OSDI.match(message):
        return (
            f"{device[1]} is a Verilog-A device, and this ngspice has no OSDI to run one with. "
            "Install a newer ngspice, one that was built with OSDI."
        )
    device = _NO_MODEL.match(message)
    if device is None or not (kind := _model_type(device[2], cards)):
        return ""
    start = f"{device[1]} needs the model type {kind}, which ngspice does not know."
    if failure := next(filter(_NOT_LOADED.search, complaints), ""):
        return (
            f"{start} {failure.strip().rstrip('.!')}. "
            "Check the path, or compile the model with OpenVAF on this machine."
        )
    return f"{start} Load its .osdi file, with `pre_osdi` in the deck or `osdi` in .spiceinit."


def _model_type(model: str, cards: Sequence[Card]) -> str:
    """ngspice puts the instance before the name of a subcircuit's own model, as in x1:nch."""
    name = model.rpartition(":")[2]
    heads = (card.text[:200].replace("(", " ").split() for card in cards)
    return next((words[2] for words in heads if words[:2] == [".model", name] and words[2:]), "")
