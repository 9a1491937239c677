"""Draw dies with the decks' own statistics, and simulate each at some corners."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from sizer.circuit.evaluate.jobs import Job
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Outcome
from sizer.circuit.verification.distribution import MonteCarlo
from sizer.spice.netlist.cards import identifiers
from sizer.spice.parameters.evaluator import RANDOM_FUNCTIONS

_RANDOM_WORDS = RANDOM_FUNCTIONS | {
    *("sgauss", "sunif", "rnd", "poisson", "exponential"),  # of a control block
    *("trnoise", "trrandom"),  # of a source
}
_LARGEST_SEED = 2**31 - 1
_TRIAL_DIES = 12  # if so many are alike, nothing varies


def usual_corners(circuit: Circuit) -> list[int]:
    """Those at which the process is drawn, since a skewed corner would count it twice; else all."""
    corners = range(len(circuit.corners))
    return [corner for corner in corners if draws_process(circuit, corner)] or list(corners)


def draws_process(circuit: Circuit, corner: int) -> bool | None:
    """None where there is no technology file to say."""
    known = [b.draws_process for b in circuit.benches_at(corner) if b.draws_process is not None]
    return any(known) if known else None


def monte_carlo(
    circuit: Circuit,
    sizing: Mapping[str, float],
    corners: Sequence[int],
    samples: int,
    seed: int,
    without: frozenset[str],
    simulate: Callable[[Sequence[Job]], Sequence[Outcome]],
) -> MonteCarlo | None:
    """None if the decks have no statistics. More samples begin with the same ones."""
    if not _mentions_random_numbers(circuit, corners):
        return None

    def dies(seeds: Sequence[int]) -> list[Sequence[Outcome]]:
        done = simulate([Job(sizing, at, die, without=without) for die in seeds for at in corners])
        return [done[start : start + len(corners)] for start in range(0, len(done), len(corners))]

    generator = np.random.default_rng(seed)
    seeds = generator.integers(1, _LARGEST_SEED, max(samples, _TRIAL_DIES)).tolist()
    trials = dies(seeds[:_TRIAL_DIES])
    if _are_alike(trials):
        return None
    drawn = [*trials, *dies(seeds[_TRIAL_DIES:])][:samples]
    return MonteCarlo.of(circuit, seed, corners, drawn, without)


def _mentions_random_numbers(circuit: Circuit, corners: Sequence[int]) -> bool:
    decks = {bench.statistics for corner in corners for bench in circuit.benches_at(corner)}
    cards = (card for deck in decks for card in (*deck.cards, *deck.commands))
    return any(not _RANDOM_WORDS.isdisjoint(identifiers(card.text.lower())) for card in cards)


def _are_alike(dies: Sequence[Sequence[Outcome]]) -> bool:
    """Dies that gave no value at all are not: they have failed, and the reason should be seen."""
    values = np.array([[outcome.values for outcome in die] for die in dies], dtype=np.float64)
    is_same = np.isclose(values, values[0], rtol=1e-12, atol=0, equal_nan=True)
    return bool(is_same.all() and np.isfinite(values).any())
