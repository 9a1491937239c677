"""What a deck's own `meas` and `let` lines measure, as far as their text tells."""

import math
import re
from collections import defaultdict
from contextlib import suppress

from sizer.draft.drawn_deck import DrawnDeck
from sizer.spice.netlist.cards import identifiers
from sizer.spice.parameters.formula import Call, CannotFlattenError, Formula, parse_formula

# Beside real units, an expression may be one of these.
CONSTANT, RATIO, SCALED, UNKNOWN = "constant", "ratio", "scaled", "unknown"
_LET = re.compile(r"let\s+(\w+)\s*=(.*)")
_MEAS = re.compile(r"\.?meas\w*\s+(ac|dc|tran|sp)\s+(\S+)\s+(.*)")
_SIGNAL = re.compile(
    r"(?:\w+\.)?(?:\b(vdb|vmag|vm|vph|vp|vr|vi|v|i) ?\([^()]*\)|@[^\s\[]+\[(\w+)\]|\S+#branch)"
)
_REDUCING = re.compile(r"\b(mean|vecm..|m..imum|stddev)\(|\[(\d|length)")
_DISTANCE = re.compile(r"\babs\( ?([a-z_]\w*) ?- ?[\d.]+\w* ?\)")
_PARAMETER = r"@[^\s\[]+\[\w+\]"
_LOOPS = ("while", "dowhile", "repeat", "foreach")
_OF_PROBE = {"vdb": "dB", "vp": "phase", "vph": "phase", "i": "A"}
_OF_PARAMETER = {"v": "V", "i": "A", "g": "S", "c": "F", "p": "W"}
_OF_VECTOR = {"time": "s", "frequency": "Hz", "inoise_total": "V", "onoise_total": "V"}
_KEEPING = ("abs", "mag", "real", "mean", "avg", "vecmax", "vecmin", "maximum", "minimum", "par")
_PRODUCTS = {("A", "V"): "W", ("W", "s"): "J", ("A", "Ω"): "V"}
_QUOTIENTS = {("V", "A"): "Ω", ("A", "V"): "S", ("V", "s"): "V/s", ("J", "s"): "W"}
_PLACEHOLDERS = ("V", "A", "S", "F", "W", "dB", "phase", UNKNOWN)


class DeckMeasurements:
    def __init__(self, drawn: DrawnDeck) -> None:
        self.drawn = drawn
        self._formulas: dict[str, list[str]] = defaultdict(list)
        self._measures: dict[str, tuple[str, str]] = {}
        self._units: dict[str, str] = {}
        commands = [card.text.lower() for card in drawn.commands]
        self._in_degrees = any(re.match(r"set\s+units\s*=\s*degrees", text) for text in commands)
        self._steering = identifiers(" ".join(t for t in commands if t.startswith(_LOOPS)))
        named = re.findall(_PARAMETER, " ".join(commands))
        self._parameters = {"_".join(re.findall(r"\w+", each)) for each in named}
        self._sweeping: set[str] = set()
        is_sweep = False
        for text in (*commands, *(c.text for c in drawn.cards if c.text.startswith(".meas"))):
            text = re.sub(r"\s*=\s*", "=", text)
            if text.partition(" ")[0] in ("op", "ac", "dc", "tran", "run"):
                is_sweep = text != "op"
            elif let := _LET.match(text):
                self._formulas[let[1]].append(let[2])
                has_waveform = _SIGNAL.search(let[2]) or identifiers(let[2]) & self._sweeping
                if is_sweep and has_waveform and not _REDUCING.search(let[2]):
                    self._sweeping.add(let[1])
            elif measure := _MEAS.match(text):
                self._add_measure(*measure.groups())

    @property
    def names(self) -> list[str]:
        return [*self._formulas, *self._measures]

    def is_helper(self, name: str) -> bool:
        """A constant, a counter, or a level or time that another measurement is given."""
        is_steering = name in self._steering and name in self._formulas
        return is_steering or self.unit(name) == CONSTANT

    def is_scalar(self, name: str) -> bool:
        """False for a `let` on the waveforms of a sweep. Only running the deck tells for sure."""
        return name in self._measures or name not in self._sweeping

    def is_used(self, name: str) -> bool:
        """Whether a formula builds on it."""
        others = (t for other, texts in self._formulas.items() if other != name for t in texts)
        return any(name in identifiers(text) for text in others)

    def is_score(self, name: str) -> bool:
        """A result's distance from a target, or a figure of merit that builds on one."""
        texts = (t for each in (name, *self.builds_on(name)) for t in self._formulas.get(each, ()))
        aimed = _DISTANCE.findall(" ".join(texts))
        return any(each in self.names and not self.is_helper(each) for each in aimed)

    def builds_on(self, name: str) -> set[str]:
        """The names that its formula reads, itself or through other formulas."""
        names = [name]
        for each in names:
            names += identifiers(" ".join(self._formulas.get(each, ()))) - set(names)
        return set(names[1:])

    def is_device_parameter(self, name: str) -> bool:
        """As from `print @m1[vth]`, or a `let` of nothing else."""
        bare = any(re.fullmatch(_PARAMETER, text) for text in self._formulas.get(name, ()))
        return bare or name in self._parameters

    def is_delay(self, name: str) -> bool:
        """From an edge to that of another signal, or across one edge. Not a period or a width."""
        text = self._measures.get(name, ("", ""))[1]
        if not (ends := re.fullmatch(r"trig (\S+)(.*) targ (\S+)(.*)", text)):
            return False
        levels = [re.findall(r"val=(\S+)", options) for options in ends.group(2, 4)]
        return ends[1] != ends[3] or levels[0] != levels[1]

    def is_supply_current(self, name: str) -> bool:
        texts = [*self._formulas.get(name, ()), self._measures.get(name, ("", ""))[1]]
        sources = re.findall(r"\bi\((\w+)\)|(\w+)#branch", " ".join(texts))
        supplies = {supply.name for supply in self.drawn.supplies}
        return bool(sources) and all("".join(source) in supplies for source in sources)

    def is_corner_frequency(self, name: str) -> bool:
        """Where a gain falls through 0 dB."""
        analysis, text = self._measures.get(name, ("", ""))
        return analysis == "ac" and self._at_unity(text) is not None

    def is_at_unity_gain(self, name: str) -> bool:
        """Whether it is read at the frequency where a gain falls through 0 dB."""
        analysis, text = self._measures.get(name, ("", ""))
        place = re.match(r"find \S+ (?:at=(?:\$&)?(\w+)|(when .*))", text)
        if analysis != "ac" or place is None:
            return False
        return self.is_corner_frequency(place[1]) if place[1] else bool(self._at_unity(place[2]))

    def is_gain(self, name: str) -> bool:
        """The height of a response whose unity-gain frequency the deck also seeks."""
        analysis, text = self._measures.get(name, ("", ""))
        height = re.match(r"find (\S+) at=|max (\S+)", text)
        if analysis != "ac" or height is None:
            return False
        amplified = filter(
            None, (self._at_unity(t) for a, t in self._measures.values() if a == "ac")
        )
        own = self._voltages_in(height[1] or height[2])
        return bool(own) and own in map(self._voltages_in, amplified)

    def amplified_node(self) -> str | None:
        """The node at which the deck seeks a unity-gain frequency."""
        found = (
            re.match(r"when vdb\(([\w.]+)\)=0(?![.\d])", t) for _, t in self._measures.values()
        )
        return next((match[1] for match in found if match), None)

    def unit(self, name: str) -> str:
        if name not in self._units:
            self._units[name] = CONSTANT  # as it is to itself, in `let n = n + 1`
            self._units[name] = self._unit_of_name(name)
        return self._units[name]

    def _at_unity(self, text: str) -> str | None:
        """The response in `when vdb(out)=0`, or in `when vm(out)=1`."""
        crossing = re.match(r"when (\S+)=([01])(?:\.0*)?(?!\S)", text)
        if crossing is None:
            return None
        waveform, level = crossing.groups()
        unit = self._unit_of_text(waveform)
        is_in_db = unit == "dB" or "db" in waveform
        is_unity = level == "0" if is_in_db else level == "1" and unit in ("V", RATIO)
        return waveform if is_unity else None

    def _voltages_in(self, text: str) -> set[str]:
        """The nodes that an expression reads, itself or through the deck's `let` vectors."""
        texts, followed = [text], set[str]()
        for each in texts:
            names = identifiers(_SIGNAL.sub("", each)) & self._formulas.keys() - followed
            followed |= names
            texts += [formula for name in names for formula in self._formulas[name]]
        return set(re.findall(r"\bv(?:db|mag|m)? ?\(([^()]*)\)", " ".join(texts)))

    def _add_measure(self, analysis: str, written: str, text: str) -> None:
        name = re.sub(r"^(?=\d)|[^a-z0-9_]", "_", written)
        if formula := re.fullmatch(r"(?:param|expr)=(.*)", text):
            self._formulas[name].append(formula[1])
        else:
            self._measures[name] = analysis, text
            self._steering |= set(re.findall(r"=['{]?(?:\$&)?([a-z_]\w*)", text))

    def _unit_of_name(self, name: str) -> str:
        if name in self._measures:
            return self._unit_of_measure(*self._measures[name])
        if name in self._formulas:
            units = [self._unit_of_text(text) for text in self._formulas[name]]
            return next((unit for unit in reversed(units) if unit != CONSTANT), CONSTANT)
        if name == "pi" or name in self.drawn.top.parameters:
            return CONSTANT
        if shown := re.fullmatch(r"([vi])_(\w+)", name):  # from `print v(out)`
            return _OF_PROBE.get(shown[1], "V")
        return _OF_VECTOR.get(name, "V" if name in self.drawn.on_net else UNKNOWN)

    def _unit_of_measure(self, analysis: str, text: str) -> str:
        function, _, rest = text.partition(" ")
        if function in ("trig", "when", "max_at", "min_at"):
            return {"tran": "s", "ac": "Hz", "sp": "Hz"}.get(analysis, UNKNOWN)
        unit = self._unit_of_text(re.split(r" (?:when |\w+=)", rest)[0])
        if function.startswith("integ"):
            return _PRODUCTS.get((unit, "s"), UNKNOWN) if analysis == "tran" else UNKNOWN
        if function.startswith("deriv"):
            return _QUOTIENTS.get((unit, "s"), UNKNOWN) if analysis == "tran" else UNKNOWN
        # With a stimulus of 1 V, an AC voltage is a gain.
        return UNKNOWN if unit == CONSTANT else RATIO if (analysis, unit) == ("ac", "V") else unit

    def _unit_of_text(self, text: str) -> str:
        plain = re.sub(r"\$&?\w+", "1", _SIGNAL.sub(_placeholder, text))
        plain = re.sub(r"\[[^\]]*\]|\b[a-z]+\d*\.(?=[a-z])", "", plain)  # an index; a plot's name
        with suppress(CannotFlattenError, RecursionError):
            return self._unit_of(parse_formula(plain))
        return UNKNOWN

    def _unit_of(self, formula: Formula) -> str:
        if isinstance(formula, float):
            return CONSTANT
        if isinstance(formula, str):
            if not formula.startswith("sizer_unit"):
                return self.unit(formula)
            unit = _PLACEHOLDERS[int(formula.removeprefix("sizer_unit"))]
            return self._phase if unit == "phase" else unit
        if not formula.arguments:  # a function of the deck's own
            return UNKNOWN
        units = [self._unit_of(argument) for argument in formula.arguments]
        varying = [unit for unit in units if unit != CONSTANT]
        if not varying or formula.function in ("length", "vector", "unitvec"):
            return CONSTANT
        if formula.function in ("*", "/"):
            return self._unit_of_product(formula, *units)
        if formula.function in ("+", "-", "min", "max", *_KEEPING):
            return varying[0] if len(set(varying)) == 1 else UNKNOWN
        known = {"db": "dB", "log10": "log", "ph": self._phase, "cph": self._phase}
        return known.get(formula.function, UNKNOWN)

    @property
    def _phase(self) -> str:
        return "°" if self._in_degrees else "rad"

    def _unit_of_product(self, formula: Call, first: str, second: str) -> str:
        is_quotient = formula.function == "/"
        if CONSTANT not in (first, second):
            if is_quotient:
                return (
                    RATIO
                    if first == second != UNKNOWN
                    else _QUOTIENTS.get((first, second), UNKNOWN)
                )
            return _PRODUCTS.get((first, second)) or _PRODUCTS.get((second, first), UNKNOWN)
        unit, factor = (
            (second, formula.arguments[0]) if first == CONSTANT else (first, formula.arguments[1])
        )
        if is_quotient and first == CONSTANT:
            return "Hz" if (factor, unit) == (1.0, "s") else UNKNOWN
        if unit == "log" and factor in (10.0, 20.0):
            return "dB"
        if unit in ("rad", "°"):
            return "°" if unit == "°" or factor != 1.0 else unit
        if isinstance(factor, float) and factor > 0 and abs(math.log10(factor)) >= 2:
            is_prefix = math.isclose(math.log10(factor), round(math.log10(factor)))
            return SCALED if is_prefix else UNKNOWN  # as for microamperes, or for per cent
        return unit if factor in (1.0, 2.0, 0.5) or unit == SCALED else UNKNOWN


def _placeholder(match: re.Match[str]) -> str:
    if match[1]:
        unit = _OF_PROBE.get(match[1], "V")
    else:
        unit = _OF_PARAMETER.get(match[2][0], UNKNOWN) if match[2] else "A"
    return f" sizer_unit{_PLACEHOLDERS.index(unit)} "
