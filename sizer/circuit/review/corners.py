"""Try designs at the corners that their spec left out, and object where one collapses.

A design that was optimised up to its limits misses them at almost any other corner. That ordinary
spread is no fault: see `has_collapsed` for what is.
"""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from sizer.circuit.evaluate.jobs import Job, local_workers
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Outcome
from sizer.circuit.review.left_out import LeftOut, Trial, left_out_corners
from sizer.circuit.review.objection import Objection, Rank, Ranked, listed
from sizer.circuit.review.simulations import Simulations
from sizer.circuit.review.unwatched import LEAST_PHASE_MARGIN, loop_measurements
from sizer.circuit.scoring.limits import excess
from sizer.spec import SATURATION_MARGIN, Limit, format_quantity
from sizer.spec.goals import together
from sizer.spice.workers.pool import TIMED_OUT

_LEAST_SPANS = {"dB": 20.0, "°": 45.0}  # so that a limit near 0 leaves some room too
# What has a ceiling is often an error or a leak: a small difference, which spreads more. In the
# examples, one condition multiplies such values by up to 2.8, and divides a bandwidth by 1.4.
_MOST_GROWTH, _MOST_LOSS = 3.0, 2.0
_SAME_RESULT = 1e-2
_MOST_OBJECTIONS = 2
_CHANGED = "other processes and supplies, since the run's files have changed"


class CornerReview(NamedTuple):
    objections: list[Ranked]
    unchecked: list[str]


def has_collapsed(limit: Limit, unit: str, value: float, conditions: int = 1) -> bool:
    """Whether a value misses a limit by more than ordinary spread explains.

    That is a third of the limit in degrees or decibels. In other units it is a factor, which is
    twice as large where two `conditions` differ from the spec's.

    >>> [has_collapsed(Limit(min=60), "°", value) for value in (52, 35)]
    [False, True]
    >>> [has_collapsed(Limit(max=1e-9), "s", 4e-9, conditions) for conditions in (1, 2)]
    [True, False]
    """
    for bound, outward in ((limit.min, -1), (limit.max, 1)):
        if bound is None:
            continue
        if unit in _LEAST_SPANS:
            room = max(abs(bound), _LEAST_SPANS[unit]) / 3
        else:
            is_ceiling = bound * outward > 0
            factor = conditions * (_MOST_GROWTH if is_ceiling else _MOST_LOSS)
            room = abs(bound) * (factor - 1 if is_ceiling else 1 - 1 / factor)
        # A limit of 0 has no size by which to judge.
        if room and (value - bound) * outward > room:
            return True
    return False


def review_corners(
    circuit: Circuit,
    sizings: Sequence[Mapping[str, float]],
    bases: Sequence[int],
    workers: int,
    seconds: float,
) -> list[CornerReview]:
    """For each sizing. The corners that are tried lie around the spec's corners `bases`."""
    limits = _limits(circuit)
    if not limits:
        return [CornerReview([], []) for _ in sizings]
    deadline = time.monotonic() + seconds
    left_out = left_out_corners(circuit, bases, seconds / 2)
    remaining = max(deadline - time.monotonic(), seconds / 2)
    if not left_out.trials:
        return [CornerReview([], left_out.unchecked) for _ in sizings]
    wider = left_out.circuit
    with local_workers(wider, workers) as pool:
        pool.start()
        simulate = Simulations(wider, pool, remaining)
        simulate([Job(sizings[0])])
        simulate.allow(remaining)  # from when ngspice is ready
        corners = range(len(wider.corners))
        simulate([Job(sizing, corner) for sizing in sizings for corner in corners])
        simulate.allow(math.inf)  # for the own sizing, at the few corners where a design collapses
        rules, keep = circuit.spec.rules, circuit.spec.keep
        trusted = circuit.defaults if (rules.ease if rules else keep) else None
        return [_review(left_out, limits, sizing, trusted, simulate) for sizing in sizings]


def _limits(circuit: Circuit) -> dict[str, Limit]:
    """The limits on what the circuit does. Those on how it is biased are only means to that.

    A limit that names its corners says nothing about any others.
    """
    spec = circuit.spec
    means = {*spec.not_of_one_die, *(b.names.get(SATURATION_MARGIN) for b in circuit.benches)}
    stable = dict.fromkeys(
        loop_measurements(circuit, "phase_margin"), Limit(min=LEAST_PHASE_MARGIN)
    )
    general = {
        name: tuple(each for each in limit.each if not each.corners)
        for name, limit in spec.constraints.items()
        if name not in means
    }
    return stable | {name: together(limits) for name, limits in general.items() if limits}


def _review(
    left_out: LeftOut,
    limits: Mapping[str, Limit],
    sizing: Mapping[str, float],
    trusted: Mapping[str, float] | None,
    simulate: Simulations,
) -> CornerReview:
    """`trusted` is the netlist's own sizing, if [rules] or [keep] takes it to be meant."""
    circuit, unchecked = left_out.circuit, list(left_out.unchecked)

    def at(corner: int) -> Outcome | None:
        if not simulate.has_done(job := Job(sizing, corner)):
            return None
        (outcome,) = simulate([job])
        return None if any(TIMED_OUT in why for why in outcome.failures.values()) else outcome

    trials = left_out.trials
    if left_out.read_again and _differ(circuit, at(0), at(left_out.read_again)):
        trials = [trial for trial in trials if not trial.is_read_again]
        unchecked.append(_CHANGED)
    found: list[tuple[Trial, dict[str, str]]] = []
    missing, beyond = [], []
    for trial in trials:
        base, outcome = at(trial.base), at(trial.corner)
        # A library's section of an unknown kind may be no process corner at all.
        if not base or not outcome or (trial.is_doubtful and not circuit.measured(outcome)):
            missing.append(circuit.corners[trial.corner].name)
        elif collapses := dict(_collapses(circuit, limits, trial, base, outcome)):
            if trusted and _collapses_too(circuit, limits, trial, trusted, simulate):
                beyond.append(circuit.corners[trial.corner].name)
            else:
                found.append((trial, collapses))
    if beyond:
        unchecked.append(f"{listed(beyond, 3)}, where the netlist's own sizing collapses too")
    if missing:
        unchecked.append(f"the corners {listed(missing, 3)}")
    objections: list[Ranked] = []
    told: set[str] = set()
    for trial, collapses in sorted(found, key=lambda each: (each[0].conditions, -len(each[1]))):
        if told.isdisjoint(collapses) and len(objections) < _MOST_OBJECTIONS:
            objections.append((Rank.CORNER, _objection(circuit, trial, collapses)))
        told |= collapses.keys()
    return CornerReview(objections, unchecked)


def _collapses_too(
    circuit: Circuit,
    limits: Mapping[str, Limit],
    trial: Trial,
    own: Mapping[str, float],
    simulate: Simulations,
) -> bool:
    """Then the circuit, or its models, were not made for that corner."""
    base, outcome = simulate([Job(own, trial.base), Job(own, trial.corner)])
    values = circuit.measured(base)
    # It need not meet the spec, so it is held to its own values.
    held = {
        name: Limit(min=values[name]) if limit.max is None else Limit(max=values[name])
        for name, limit in limits.items()
        if name in values
    }
    held |= {n: limits[n] for n in held if excess(n, limits[n], values[n]) <= 0}
    return any(_collapses(circuit, held, trial, base, outcome))


def _differ(circuit: Circuit, stored: Outcome | None, read_again: Outcome | None) -> bool:
    if not stored or not read_again:
        return False
    ours, theirs = circuit.measured(stored), circuit.measured(read_again)
    names = ours.keys() & {*circuit.spec.objectives, *_limits(circuit)}
    return not all(
        math.isclose(ours[name], theirs.get(name, math.nan), rel_tol=_SAME_RESULT) for name in names
    )


def _collapses(
    circuit: Circuit, limits: Mapping[str, Limit], trial: Trial, base: Outcome, outcome: Outcome
) -> Iterator[tuple[str, str]]:
    """Each limit that holds at the spec's corner and collapses at this one, and how."""
    before, after = circuit.measured(base), circuit.measured(outcome)
    for name in sorted(limits, key=lambda name: name not in after):
        limit, unit = limits[name], circuit.spec.unit_of(name)
        low, high = (-math.inf if limit.min is None else limit.min), limit.max
        if name not in before or before[name] < low or (high is not None and before[name] > high):
            continue
        usual = format_quantity(before[name], unit, 3)
        if name not in after:
            yield name, f"{name} cannot be measured ({outcome.failures.get(name, 'no value')})"
        elif has_collapsed(limit, unit, after[name], trial.conditions):
            yield name, f"{name} goes from {usual} to {format_quantity(after[name], unit, 3)}"


def _objection(circuit: Circuit, trial: Trial, collapses: Mapping[str, str]) -> Objection:
    (subject, how), *others = collapses.items()
    more = f" It takes {listed([name for name, _ in others])} with it." if others else ""
    where = circuit.corners[trial.corner].name
    return Objection(
        subject, f"At {where}, a corner that the spec leaves out, {how}.{more}", trial.fix
    )
