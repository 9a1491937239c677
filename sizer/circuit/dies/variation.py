"""Check whether anything varies from die to die."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from sizer.circuit.dies.sampling import DieOrder, covering, die_seeds, draw, usual_corners
from sizer.circuit.evaluate.jobs import Simulate
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Bools, Floats
from sizer.spice.netlist.cards import identifiers
from sizer.spice.parameters.evaluator import RANDOM_FUNCTIONS

TRIAL_DIES = 12  # if so many are alike, nothing varies
HOW_TO_VARY = "Give them agauss() terms, or load a library section that has variation."
_RANDOM_WORDS = RANDOM_FUNCTIONS | {
    *("sgauss", "sunif", "rnd", "poisson", "exponential"),  # of a control block
    *("trnoise", "trrandom"),  # of a source
}


def mentions_random_numbers(circuit: Circuit, corners: Sequence[int]) -> bool:
    """Whether any deck at these corners calls a random function or has a random source."""
    decks = {bench.statistics for corner in corners for bench in circuit.benches_at(corner)}
    cards = (card for deck in decks for card in (*deck.cards, *deck.commands))
    return any(deck.draws for deck in decks) or any(
        not _RANDOM_WORDS.isdisjoint(identifiers(card.text.lower())) for card in cards
    )


def are_alike(values: Floats) -> Bools:
    """For (dies, corners, columns): whether each column is the same in all, or failed in all."""
    is_same = np.isclose(values, values[0], rtol=1e-12, atol=0, equal_nan=True)
    return np.asarray(is_same.all(axis=(0, 1)))


def missing_variation(
    circuit: Circuit, sizings: Sequence[Mapping[str, float]], simulate: Simulate
) -> Iterator[str]:
    """Messages where [yield] or a `sigma` would mean nothing, since nothing varies.

    It simulates a few dies of each sizing in turn, until one shows variation.
    """
    spec, corners = circuit.spec, usual_corners(circuit)
    key = "yield.target" if spec.yield_target else f"measurements.{spec.statistical[0]}"
    if not mentions_random_numbers(circuit, corners):
        yield f"{key}: nothing varies from die to die: the decks have no statistics. {HOW_TO_VARY}"
        return
    limited = [name for name in spec.constraints if name not in spec.not_of_one_die]
    groups = [[name] for name in spec.sigma_names]
    groups += [limited] if spec.yield_target and limited else []
    varying: set[str] = set()
    measured: set[str] = set()
    tried = covering(circuit, sorted({corners[0], corners[-1]}), corners)
    for sizing in sizings:
        order = DieOrder(sizing, die_seeds(0, TRIAL_DIES), tried)
        (dies,) = draw(circuit, [order], simulate)
        names = np.array(circuit.columns)
        varying.update(names[~are_alike(dies.values)].tolist())
        measured.update(names[np.isfinite(dies.values).any(axis=(0, 1))].tolist())
        if all(varying.intersection(group) for group in groups):
            return
    # A measurement that failed in every trial may yet vary.
    constant = measured - varying
    if spec.yield_target and limited and constant.issuperset(limited):
        yield (
            "yield.target: nothing that [constraints] limits varies from die to die, so every "
            f"design would pass on all dies or on none. Check the decks' statistics. {HOW_TO_VARY}"
        )
    for name, formula in spec.measurements.items():
        for inner in sorted(formula.sigmas & constant):
            yield (
                f"measurements.{name}: nothing varies {inner} from die to die, so its sigma is "
                f"always 0. Check the decks' statistics. {HOW_TO_VARY}"
            )
