"""Move a circuit to the slower form in which the designs that plain ngspice disputes are right."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from sizer.circuit.evaluate.jobs import Job, Simulate, independent, local_workers, run_jobs
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.prepare.equivalence import Difference, is_trivial
from sizer.circuit.prepare.lenient_reading import read_leniently
from sizer.circuit.prepare.verdicts import Verdict, remember_fault
from sizer.circuit.read.deck_forms import DeckForms
from sizer.circuit.verification.confirmation import second_opinions
from sizer.errors import InputError

_START_SECONDS = 10.0  # on top of the time limit, since a slower form reads more for each design


def matters(circuit: Circuit, difference: Difference) -> bool:
    spec, name = circuit.spec, difference.name
    return not is_trivial(spec, difference, [name], spec.unit_of(name.partition(".")[0]))


def slower_form(circuit: Circuit, disputed: Sequence[tuple[Job, Difference]]) -> Circuit | None:
    """The circuit with the decks at fault in a slower form; None if one of them has none.

    A flat deck is first tried as it was written. The outcome is remembered for later runs.
    """
    faults = _by_label(circuit, disputed)
    benches = [_unflattened(b) if b.label in faults else b for b in circuit.benches]
    timeout = circuit.timeout + (0 if circuit.spec.simulator.timeout else _START_SECONDS)
    slower = replace(circuit, benches=tuple(benches), timeout=timeout)
    jobs = list({id(job): job for job, _ in disputed}.values())
    with local_workers(slower, 1) as workers:
        left = disputed_now(slower, jobs, partial(run_jobs, slower, workers))
    still_wrong = _by_label(circuit, left)
    verdicts = {}
    files = present_decks(circuit)
    for index, bench in enumerate(circuit.benches):
        if bench.label not in faults:
            continue
        is_enough = bench.deck.flatten and bench.label not in still_wrong
        if is_enough:
            reason = faults[bench.label].describe("flattened", "as written")
        elif bench.deck.is_plain or not independent(bench).deck.is_plain:
            return None
        elif files is None and circuit.spec.needs_dies:
            return None  # a run keeps the user's own files only for the nominal deck
        else:
            reason = faults[bench.label].describe("in sizer's resident simulator", "in ngspice")
            statistics = files[index].plain.statistics if files else bench.statistics
            benches[index] = replace(independent(bench), statistics=statistics)
        verdicts[bench.deck] = Verdict(
            "pruned" if is_enough else "plain", f"in an earlier run {reason}"
        )
    for deck, verdict in verdicts.items():
        remember_fault(deck, verdict)
    return replace(slower, benches=tuple(benches))


def present_decks(circuit: Circuit) -> Sequence[DeckForms] | None:
    """The decks as they are read now; None if their files have changed or gone."""
    with contextlib.suppress(InputError, KeyError):
        decks = read_leniently(circuit.spec, everything=False).behind(circuit)
        if _texts([forms.pruned for forms in decks]) == _texts(circuit.benches):
            return decks
    return None


def _texts(benches: Sequence[Bench]) -> list[list[str]]:
    return [[card.text for card in (*b.deck.cards, *b.deck.commands)] for b in benches]


def _unflattened(bench: Bench) -> Bench:
    return replace(bench, deck=replace(bench.deck, flatten=False))


def _by_label(
    circuit: Circuit, disputed: Sequence[tuple[Job, Difference]]
) -> dict[str, Difference]:
    """The first difference in each bench. A fault at one corner counts for all."""
    labels = {name: bench.label for bench in circuit.benches for name in bench.names.values()}
    return {labels[difference.name]: difference for _, difference in reversed(disputed)}


def disputed_now(
    circuit: Circuit, jobs: Sequence[Job], simulate: Simulate
) -> list[tuple[Job, Difference]]:
    """Simulate each job in the circuit's form and in plain ngspice, and say where that matters."""
    opinions = second_opinions(circuit, jobs, simulate(jobs), simulate)
    return [
        (job, difference)
        for job, opinion in zip(jobs, opinions, strict=True)
        for difference in opinion.differences
        if matters(circuit, difference)
    ]
