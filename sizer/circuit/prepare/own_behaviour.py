"""For [keep]: simulate the netlist's own sizing, and add the limits that hold designs near it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from threading import Event

from sizer.circuit.listener import Listener
from sizer.circuit.measurements.keep.changes import RESULTS, Kind
from sizer.circuit.measurements.keep.nodes import unknown_nodes, watch_of
from sizer.circuit.measurements.keep.reference import behaviour_of
from sizer.circuit.model.behaviour import Behaviour, Watch
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Conditions, conditions_of
from sizer.circuit.model.spec_queries import set_names
from sizer.circuit.prepare.lenient_reading import read_leniently
from sizer.circuit.prepare.trials import FIRST_TIMEOUT, TrialPool
from sizer.circuit.scoring.limits import unused_name
from sizer.spec import Limit, Spec, SpecError
from sizer.spec.keep import Keep
from sizer.spice.workers.pool import available_cores

_UNITS: dict[Kind, str] = {"levels": "%", "response": "dB"}
_MOST_LISTED = 8


def with_keep(
    circuit: Circuit,
    listener: Listener,
    workers: int | None = None,
    called_off: Event | None = None,
    resized: Collection[str] = (),
) -> Circuit:
    """The circuit with the measurements and constraints of its spec's [keep], if it has one.

    `resized` are those of the spec's parameters that the own sizing leaves to the netlist.
    """
    spec, keep = circuit.spec, circuit.spec.keep
    if keep is None:
        return circuit
    _refuse(spec, [*unknown_nodes(circuit.benches, keep), *_without_own_value(circuit)])
    listener.announce("Simulating the netlist's own sizing, for [keep]")
    watches = [watch_of(bench, keep) for bench in circuit.benches]
    own = _simulate_own(circuit, watches, workers or available_cores(), called_off, resized)
    benches = [
        replace(bench, own=by_corner) for bench, by_corner in zip(circuit.benches, own, strict=True)
    ]
    held = {kind: _held_nodes(benches, kind) if getattr(keep, kind) else {} for kind in RESULTS}
    names, limits = _name_limits(circuit, keep, held)
    for index, (bench, watch) in enumerate(zip(benches, watches, strict=True)):
        if bench.label in names:
            levels, outputs = (tuple(held[kind].get(bench.label, ())) for kind in RESULTS)
            watch = Watch(levels, (), outputs, (), ())  # the rest served only to choose these
            benches[index] = replace(bench, watch=watch, names=bench.names | names[bench.label])
    if limits:
        listener.note(f"[keep] holds {_in_words(held, several=len(circuit.leading) > 1)}.")
    else:
        listener.warn(
            "[keep] holds nothing: the decks watch no node that has "
            f'{"a level" if keep.levels else "an AC response"}. Name one with nodes = ["out"].'
        )
    changes = {
        "constraints": spec.constraints | limits,
        "keep": keep.model_copy(update={"added": tuple(limits)}),
    }
    return replace(
        circuit,
        spec=spec.model_copy(update=changes),
        benches=tuple(benches),
        measurements=(*circuit.measurements, *limits),
    )


def _simulate_own(
    circuit: Circuit,
    watches: Sequence[Watch],
    workers: int,
    called_off: Event | None,
    resized: Collection[str],
) -> list[dict[str, Behaviour]]:
    """For each bench, its behaviour by the name of each corner at which it runs."""
    spec = circuit.spec

    def conditions(corner: int) -> Conditions:
        found = conditions_of(spec, corner, {})
        return found._replace(parameters={n: v for n, v in found[0].items() if n not in resized})

    benches = [replace(b, watch=w) for b, w in zip(_as_drawn(circuit), watches, strict=True)]
    places = [(index, corner) for corner, indices in enumerate(circuit.plan) for index in indices]
    with TrialPool(spec, benches, workers, called_off) as pool:
        pool.timeout = spec.simulator.timeout or max(circuit.timeout, FIRST_TIMEOUT)
        results = pool.run([(index, conditions(corner)) for index, corner in places])
    own: list[dict[str, Behaviour]] = [{} for _ in benches]
    for (index, corner), (readings, _) in zip(places, results, strict=True):
        name, recording = circuit.corners[corner].name, readings.recording
        if recording is None or recording.failure:
            where = benches[index].label + (f" at {name}" if spec.corners else "")
            reason = recording.failure if recording else readings.refusal
            problem = (
                f"keep: the netlist's own sizing cannot be simulated in {where}, so there is "
                f"nothing to keep: {reason.rstrip('.')}. Give the netlist sizes that work, or "
                "remove [keep]."
            )
            _refuse(spec, [problem])
        else:
            own[index][name] = behaviour_of(recording)
    return own


def _as_drawn(circuit: Circuit) -> Sequence[Bench]:
    """The benches with each device at its own size, even where one variable sets unequal ones."""
    spec = circuit.spec
    if all(variable.is_as_drawn or not variable.sets for variable in spec.variables.values()):
        return circuit.benches
    variables = {name: variable.as_drawn() for name, variable in spec.variables.items()}
    read = read_leniently(spec.model_copy(update={"variables": variables}), everything=False)
    return [
        forms.plain if bench.deck.is_plain else forms.flat if bench.deck.flatten else forms.pruned
        for bench, forms in zip(circuit.benches, read.behind(circuit), strict=True)
    ]


def _without_own_value(circuit: Circuit) -> Iterator[str]:
    """Variables that a deck uses and leaves undefined, so that sizer has had to define them."""
    added = {c.text.partition("=")[0] for b in circuit.benches for c in b.deck.cards if not c.file}
    for name, variable in circuit.spec.variables.items():
        if f".param {name}" in added and not variable.sets:
            yield (
                f"keep: the netlist gives {name} no value, so it has no sizing of its own to keep. "
                f"Add `.param {name}=...` to it, or remove [keep]."
            )


def _held_nodes(benches: Sequence[Bench], kind: Kind) -> dict[str, dict[str, None]]:
    """By the label of each bench that has any, the nodes that are held at some corner."""
    found: dict[str, dict[str, None]] = {}
    for bench in benches:
        for own in bench.own.values():
            for held in own.levels if kind == "levels" else own.responses:
                found.setdefault(bench.label, {})[held.node] = None
    return found


def _name_limits(
    circuit: Circuit, keep: Keep, held: dict[Kind, dict[str, dict[str, None]]]
) -> tuple[dict[str, dict[str, str]], dict[str, Limit]]:
    """For each bench's label, the names of its new results; and the limit on each."""
    taken = {*circuit.columns, *set_names(circuit.spec), *circuit.spec.units}
    names: dict[str, dict[str, str]] = {}
    limits: dict[str, Limit] = {}
    for kind, by_label in held.items():
        for label in by_label:
            for own in RESULTS[kind]:
                name = own.partition(".")[2]
                name = unused_name(f"{label}_{name}" if len(by_label) > 1 else name, taken)
                names.setdefault(label, {})[own] = name
                limits[name] = Limit(max=getattr(keep, kind), unit=_UNITS[kind])
    return names, limits


def _in_words(held: dict[Kind, dict[str, dict[str, None]]], *, several: bool) -> str:
    parts = []
    for kind, by_label in held.items():
        for label, nodes in by_label.items():
            listed = " ".join(f"v({node})" for node in list(nodes)[:_MOST_LISTED])
            more = f" and {len(nodes) - _MOST_LISTED} more" if len(nodes) > _MOST_LISTED else ""
            parts.append(f"the {kind} of {listed}{more}" + (f" in {label}" if several else ""))
    return "; ".join(parts)


def _refuse(spec: Spec, problems: Sequence[str]) -> None:
    if problems:
        place = f"{spec.source}: " if spec.source else ""
        raise SpecError("\n".join(place + problem for problem in problems))
