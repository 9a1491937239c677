"""Choose the one analysis in which a function takes its waveforms."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sizer.circuit.measurements.waveforms.commands import Analysis, Commands, Definition
from sizer.circuit.measurements.waveforms.lookup import listing
from sizer.circuit.measurements.waveforms.script import ProbeError
from sizer.spec.waveforms.functions import SPECTRA, WAVEFORM_FUNCTIONS
from sizer.spec.waveforms.tree import Arithmetic, Call, Node, Number

_OF_SPECTRA = ("db", "phase", "real", "imag")


class Sweep(NamedTuple):
    """One run of an analysis."""

    name: str
    analyses: tuple[Analysis, ...]  # the commands that may be the one that runs it
    number: int | None = None  # which run of its kind it is, where that has to be counted

    @property
    def kind(self) -> str:
        return self.analyses[0].kind

    @property
    def unit(self) -> str | None:
        units = {analysis.sweep[1] for analysis in self.analyses}
        return units.pop() if len(units) == 1 else None


def choose_sweep(
    call: Call,
    commands: Commands,
    lets: Sequence[Definition],
    maker: str | None,
    outer: Sweep | None,
) -> Sweep:
    """The sweep that a call measures. Raises unless just one can be meant.

    `lets` define the waveforms, if all are `let` vectors. `maker` is the kind of analysis that
    alone makes one of them; without one, a noise analysis has nothing to offer. `outer` is the
    sweep of a call around this one.
    """
    offering = commands.of_kind(maker) if maker else commands.analyses
    suitable = [
        analysis
        for analysis in offering
        if _suits(call, analysis) and (analysis.kind != "noise" or maker or lets)
    ]
    if named := call.words.get("analysis"):
        kind = named.rstrip("0123456789")
        if not commands.of_kind(kind):
            raise ProbeError(f"the deck runs no {kind} analysis. {_it_runs(commands)}")
        if kind != named:
            return _numbered(call, commands, kind, int(named.removeprefix(kind)))
        suitable = [analysis for analysis in suitable if analysis.kind == kind]
    if not suitable:
        raise ProbeError(f"{_needs(call)}. {_it_runs(commands)}")
    made_in = [let for let in lets if let.analysis in suitable]
    candidates = [a for a in suitable if any(let.analysis == a for let in made_in)] or suitable
    candidates = _hinted(call, candidates)
    # A vector that is made once, after a loop of analyses, is only one.
    is_made_once = bool(made_in) and not any(let.is_in_loop for let in made_in)
    if len(candidates) == 1 and (is_made_once or not candidates[0].is_in_loop):
        return Sweep(analysis_name(candidates[0], commands), tuple(candidates))
    if outer and any(analysis in candidates for analysis in outer.analyses):
        return outer
    raise ProbeError(_ambiguous(call, candidates, commands))


def _suits(call: Call, analysis: Analysis) -> bool:
    if call.function == "value" and ("at" in call.numbers) == (analysis.kind == "op"):
        return False
    if call.function == "temperature_coefficient" and analysis.sweep[1] != "°C":
        return False
    return analysis.kind in WAVEFORM_FUNCTIONS[call.function].analyses


def _hinted(call: Call, candidates: list[Analysis]) -> list[Analysis]:
    """The candidates that the call's units and places point to; all, if they point to none."""
    written = (call.numbers.get(key) for key in ("at", "start", "stop"))
    places = [place for place in written if isinstance(place, Number)]
    hints: list[Callable[[Analysis], bool]] = [
        lambda each: all(place.unit in ("", each.sweep[1]) for place in places),
        lambda each: each.kind in SPECTRA and any(map(_is_of_spectrum, call.waveforms)),
        lambda each: all(each.may_hold(place.value) for place in places),
    ]
    for hint in hints:
        kinds = {(each.kind, each.sweep) for each in candidates if hint(each)}
        candidates = [each for each in candidates if (each.kind, each.sweep) in kinds] or candidates
    return candidates


def _is_of_spectrum(node: Node) -> bool:
    if not isinstance(node, Arithmetic):
        return False
    return node.operation in _OF_SPECTRA or any(map(_is_of_spectrum, node.arguments))


def _numbered(call: Call, commands: Commands, kind: str, number: int) -> Sweep:
    of_kind, name = commands.of_kind(kind), f"{kind}{number}"
    if commands.must_count(kind):
        sweep = Sweep(name, tuple(a for a in of_kind if _suits(call, a)), number)
    elif number <= len(of_kind):
        sweep = Sweep(name, tuple(a for a in [of_kind[number - 1]] if _suits(call, a)))
    else:
        raise ProbeError(f"the deck has no {name}. {_it_runs(commands)}")
    if not sweep.analyses:
        raise ProbeError(f"{_needs(call)}, which {name} is not.")
    return sweep


def _needs(call: Call) -> str:
    if call.function == "temperature_coefficient":
        return "temperature_coefficient needs a sweep such as `dc temp -40 125 5`"
    if call.function == "value" and "at" not in call.numbers:
        return (
            f"{call.waveforms[0]} is one number only in an op analysis. In a sweep, take "
            f"value({call.waveforms[0]}, at=...), or a function such as mean"
        )
    kinds = [kind for kind in WAVEFORM_FUNCTIONS[call.function].analyses if kind != "op"]
    return f"{call.function} needs {'a sweep' if len(kinds) > 2 else ' or '.join(kinds)}"


def analysis_name(analysis: Analysis, commands: Commands) -> str:
    of_kind = commands.of_kind(analysis.kind)
    is_numbered = len(of_kind) > 1 and not commands.must_count(analysis.kind)
    return f"{analysis.kind}{of_kind.index(analysis) + 1}" if is_numbered else analysis.kind


def _described(analyses: Sequence[Analysis], commands: Commands) -> str:
    return listing(
        f"{analysis_name(analysis, commands)} (line {analysis.card.line}"
        + (", in a loop)" if analysis.is_in_loop else ")")
        for analysis in analyses
    )


def _it_runs(commands: Commands) -> str:
    return f"It runs {_described(commands.analyses, commands)}."


def _ambiguous(call: Call, candidates: Sequence[Analysis], commands: Commands) -> str:
    problem = f"{call} could be taken in {_described(candidates, commands)}."
    counted = [
        analysis.kind
        for analysis in candidates
        if commands.must_count(analysis.kind)
        and (analysis.is_in_loop or len(commands.of_kind(analysis.kind)) > 1)
    ]
    if counted:
        return (
            f"{problem} Say which by counting the analyses as they run: analysis={counted[0]}2 "
            f"is the deck's second {counted[0]} analysis."
        )
    return f"{problem} Say which, as in analysis={analysis_name(candidates[-1], commands)}."
