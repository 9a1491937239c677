"""Pick the cause of a failure out of what ngspice prints, and say where in the deck it lies."""

import re
from collections.abc import Collection, Sequence

from sizer.spice.netlist.blocks import called_subcircuit
from sizer.spice.netlist.cards import Card, fields, identifiers
from sizer.spice.ngspice.ltspice import ltspice_fix

_NO_OSDI = re.compile(r"(n\S*) .*unknown device type", re.IGNORECASE)
_NO_MODEL = re.compile(r"(n\S*) .*unable to find definition of model (\S+)", re.IGNORECASE)
_NOT_LOADED = re.compile(r"error opening osdi lib|only supports osdi", re.IGNORECASE)


def verilog_a_error(message: str, complaints: Sequence[str], cards: Sequence[Card]) -> str:
    """A clearer message for a Verilog-A model that did not load; '' for any other error."""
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
    """A model's type. In `model`, an instance may stand before the name, as in x1:nch."""
    name = model.rpartition(":")[2]
    heads = (card.text[:200].replace("(", " ").split() for card in cards)
    return next((words[2] for words in heads if words[:2] == [".model", name] and words[2:]), "")


_CAUSE = re.compile(
    r"error|fatal|doanalyses|undefined|cannot|can't|could not|unknown|too few|too many|aborted"
    r"|netlist line no|(?<!osdi: )no such command",
    re.IGNORECASE,
)
_HARMLESS = re.compile(
    r"^\s*(note|warning)|can't find init file|no graphics|sizer_(?!model)|no such variable"
    # A model that is missing matters only to a device that uses it, and that is an error too.
    r"|^unknown model type|^error opening osdi|\.osdi couldn't be loaded|^\s*\.model"
    r"|^error: (rhs |measure |meas failed|no such vector|can't evaluate|argument out|bad variable)",
    re.IGNORECASE,
)
_LINE_NUMBER = re.compile(
    r"(?:error in )?netlist line no\. \d+, new internal line no\. (\d+):"
    r"|(?:netlist|error on|error in|original) line(?: (?:no\.:? )?(\d+))?(?: or its substitute)?:?",
    re.IGNORECASE,
)
_REFUSAL = re.compile(
    r"not parsed|n't any circuits|no circuit loaded|error on line|unknown subckt"
    r"|parameters for subcircuit",
    re.IGNORECASE,
)
_UNKNOWN_NAME = re.compile(r"undefined parameter \[(\w+)\]|no such function '(\w+)'")
_PIN_COUNT = re.compile(r'parameters for subcircuit type "(\S+)" .instance: x(\S+)\)')
_MISSING = re.compile(
    r"vector (\S+) is not available|no such vector as (\S+?)\.?$"
    r"|no such (?:device or model name|parameter) (\S+?)\.?$|&?(\w+): no such variable"
    r"|undefined parameter \[(\w+)\]"
)
_CONTINUED = re.compile(r"\s+(?!meas|\.meas)\S|Set to ")
_PSPICE = (
    "That is PSpice's dialect. To read it, as KiCad does, put the line `set ngbehavior=ltpsa` in "
    "a file named .spiceinit beside the deck."
)
_PSPICE_MODEL = re.compile(r"\.model (\S+) (?:lpnp|[vi]switch|ako:)")
_FIXES = {
    r"(undefined parameter \[|no such function ')(if|stp|pwrs)\b": _PSPICE,
    r"^a\S+ .*(unknown device type|unable to find definition)": "An XSPICE device needs its .model "
    "card, and an ngspice that loads its code model.",
    r"^\.step\b|command '\.step'": "ngspice has no .step. Remove it, and list the values in the "
    "spec: [[corners]] with parameters = { NAME = [...] }.",
    r"valid modelname": "The model is not defined, or none of its bins covers this size.",
    r"unknown subckt": "Define that subcircuit, or include its file.",
    r"depth greater \d+ for dependent": "Some .param values define each other in a circle.",
}

# These are about one design's convergence, a command of ours, or this way of running ngspice.
_NOT_ABOUT_THE_DECK = re.compile(
    r"stepping|transient op|checkvalid|can't parse|during batch|can't find|sizer_|no such vector"
    r"|nothing to delete|no circuit|are active|will override multiplier",
    re.IGNORECASE,
)


def deck_warnings(complaints: Sequence[str]) -> tuple[str, ...]:
    """What ngspice warned of in the deck, each once, with the lines that belong to it."""
    found = []
    for index, line in enumerate(complaints):
        if line.lstrip()[:7].lower() == "warning" and not _NOT_ABOUT_THE_DECK.search(line):
            following = complaints[index + 1 : index + 3]
            if not line.rstrip().endswith(":"):
                following = [more for more in following[:1] if _CONTINUED.match(more)]
            text = " ".join(part.strip()[:200] for part in [line.lstrip()[7:], *following])
            if "Unknown model type" not in text:  # no device uses it, or the deck would not run
                found.append("ngspice warns: " + " ".join(text.lstrip(":, -").split()))
    return tuple(dict.fromkeys(found))


def is_refusal(complaints: Sequence[str]) -> bool:
    """Whether ngspice could not even read the circuit."""
    return any(map(_REFUSAL.search, complaints))


def first_error(complaints: Sequence[str]) -> str:
    """The first complaint that is a cause, with the lines that belong to it; '' if none is."""
    for index, line in enumerate(complaints):
        if _CAUSE.search(line) and not _HARMLESS.search(line):
            length = 1
            if line.rstrip().endswith(":"):  # then comes the card, if it is quoted, and the cause
                length = 2 if "netlist line" in line.lower() else 3
            parts = (part.strip()[:200] for part in complaints[index : index + length])
            return " ".join(" ".join(parts).split())
    return ""


def analysis_error(complaints: Sequence[str]) -> str:
    """Why an analysis did not converge; '' if it failed for another reason."""
    causes = (line for line in complaints if re.search("too small|singular|iteration limit", line))
    return " ".join(next(causes, "").split()).removeprefix("doAnalyses: ").removeprefix("Warning: ")


def measurement_error(printed: Sequence[str], names: Collection[str], command: str) -> str:
    """Why a `meas` or `let` that defines one of `names` failed; '' if ngspice did not say."""
    command, printed = command.lower(), [line.lower() for line in printed]
    if command.startswith("meas") and re.search(r"\s(param|expr)\s*=", command):
        return "param= works only on a .meas card. Here, use let"
    for missing in filter(None, map(_MISSING.search, printed)):
        name = missing[missing.lastindex or 0]
        if name not in names and re.search(rf"(?<!\w){re.escape(name)}(?!\w)", command):
            return f"there is no {name} at this point"
    formula = "".join(command.partition("=")[2].split())
    for words in map(str.split, printed):
        if words[-1:] == ["failed!"] and set(words[2:3]) & set(names):
            return "the waveform is missing, or has no such point"
        if words[:1] == ["error:"] and f'"{formula}"' in "".join(words):
            return "the expression cannot be evaluated"
    return ""


def located_error(
    complaints: Sequence[str], origins: Sequence[Card], *, is_numbered: bool = True
) -> str:
    """`first_error`, with the user's file and line in place of the loaded deck's line number.

    Without `is_numbered`, the loaded deck's lines are not one for each of `origins`.
    """
    message, card = first_error(complaints), None
    if match := _LINE_NUMBER.search(message):
        message = message[match.end() :].strip()
        index = int(match[1] or match[2] or 0) - 2  # lines count from 1, and the title is the first
        card = origins[index] if is_numbered and 0 <= index < len(origins) else None
    card = card or _named_card(message.lower(), origins)
    message = re.sub("^error: ", "", message, flags=re.IGNORECASE)
    message = verilog_a_error(message, complaints, origins) or message
    if card and card.text.startswith("x"):
        message = _wrong_node_count(card, origins) or message
    if fix := _fix(message.lower(), origins) or (card and ltspice_fix(card, origins)):
        message = f"{message.rstrip('.!')}. {fix}"
    return f"{card.place}: {message}" if card and card.place else message


def _fix(message: str, cards: Sequence[Card]) -> str:
    models = (model[1] for card in cards if (model := _PSPICE_MODEL.match(card.text)))
    if "model" in message and set(re.split(r"[\s:]+", message)).intersection(models):
        return _PSPICE
    return next((fix for sign, fix in _FIXES.items() if re.search(sign, message)), "")


def _wrong_node_count(call: Card, cards: Sequence[Card]) -> str:
    """A message for a call with the wrong number of nodes, where ngspice's own misleads."""
    name, *nodes = fields(call.text)[0]
    header = f".subckt {called_subcircuit(call)} "
    pins = next((fields(c.text)[0][2:] for c in cards if c.text.startswith(header)), None)
    if pins is None or len(pins) == len(nodes) - 1:
        return ""
    return f"{name} needs {len(pins)} nodes, for the pins {' '.join(pins)} of {nodes[-1]}."


def _named_card(message: str, cards: Sequence[Card]) -> Card | None:
    """The card of the first parameter, function or element that a message names."""
    if unknown := _UNKNOWN_NAME.search(message):
        name = unknown[1] or unknown[2]
        users = (card for card in cards if name in card.text)
        return next((c for c in users if name in identifiers(c.text.partition(" ")[2])), None)
    if pins := _PIN_COUNT.search(message):
        calls = (card for card in cards if card.keyword == pins[2].rpartition(".")[2])
        return next((card for card in calls if called_subcircuit(card) == pins[1]), None)
    if message.startswith("."):
        return next((card for card in cards if message.startswith(card.text)), None)
    elements = _elements(cards) if message else {}
    for word in re.split(r"""[\s:,'"]+""", message):
        if path := _along(word.strip(".").split("."), elements):
            # A size that no bin covers is the fault of the line that calls the foundry's wrapper.
            is_wrapped = "valid modelname" in message and len(path) > 1 and " l=" in path[-2].text
            return path[-1 - is_wrapped]
    return None


def _elements(cards: Sequence[Card]) -> dict[tuple[str, str], Card]:
    """Each element by the name of its subcircuit, '' at the top level, and its own."""
    elements, inside = {}, [""]
    for card in cards:
        if card.text.startswith(".subckt"):
            inside.append([*card.text.split(None, 2), ""][1])
        elif card.text.startswith(".ends") and len(inside) > 1:
            inside.pop()
        elif card.text[:1].isalpha():
            elements[inside[-1], card.keyword] = card
    return elements


def _along(names: list[str], elements: dict[tuple[str, str], Card]) -> list[Card]:
    """The cards on the way to `m.x1.m2`; in a flattened deck, only the last."""
    path, subcircuit = [], ""
    for name in names[len(names) > 1 and len(names[0]) == 1 :]:
        if (subcircuit, name) not in elements:
            return [elements["", names[-1]]] if ("", names[-1]) in elements else []
        path.append(elements[subcircuit, name])
        subcircuit = called_subcircuit(path[-1])
    return path
