"""What limits a front, or keeps a run from having one, in plain sentences."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from sizer.circuit.dies.sampling import DieScorer
from sizer.circuit.model.rulebook import BrokenRule
from sizer.circuit.review.bounds import NEAR_BOUND
from sizer.circuit.review.review import Review
from sizer.circuit.scoring.design import Design, tightest_corner
from sizer.circuit.scoring.limits import shortfall, sides
from sizer.report.shadow_prices import Price, ShadowPrices, nearness
from sizer.report.wording import at_corners, change_text, limit_text, shown
from sizer.run.store.dies import Stage
from sizer.run.store.stored_run import StoredRun
from sizer.run.store.table import Table
from sizer.spec import Spec
from sizer.spec.rules import RULE_UNITS

_PINNED_SHARE, _LIMITED_SHARE = 0.15, 0.1  # of the front
_NEAR_VOLTS, _NEAR_SHARE = 0.005, 0.05  # how near to its limit a sizing rule binds
_MOST_READ, _MOST_NAMED = 200, 4
_MOST_REASONS = 4
_FAR = 20.0  # times the netlist's own value, or as many times less
_FAR_ADVICE = "That is far from the netlist's own value, so check that it makes sense."


class Finding(NamedTuple):
    name: str
    text: str  # the rest of a sentence that starts with the name


class Obstacle(NamedTuple):
    text: str
    designs: int  # how many it ruled out
    blocks_nearest: bool


def findings(run: StoredRun, reviews: Mapping[int, Review]) -> list[Finding]:
    """The limits that bind, and the variables that stay at a bound."""
    if not len(run.front):
        nearest = run.table(run.nearest(1))
        return list(_pinned_variables(nearest, reviews)) if np.isfinite(nearest.f).any() else []
    if not run.spec.objectives:
        return []
    on_dies = {found.name: found for found in _limits_that_dies_miss(run)}
    nominal = [found for found in _binding_limits(run) if found.name not in on_dies]
    pinned = _pinned_variables(run.front, reviews)
    return [*on_dies.values(), *nominal, *_binding_rules(run), *pinned]


def _limits_that_dies_miss(run: StoredRun) -> Iterator[Finding]:
    """A design that is sized for yield keeps away from its limits, so only its dies show them."""
    tested = run.dies(run.front.ids.tolist(), Stage.TEST) if run.spec.yield_target else {}
    if not tested:
        return
    scorer, values = DieScorer(run.circuit), np.concatenate([d.values for d in tested.values()])
    corners = next(iter(tested.values())).corners
    failed = int((~scorer.passed(values, corners)).sum())
    for name, count in scorer.missed(values, corners).most_common():
        if count >= _LIMITED_SHARE * failed:
            yield Finding(
                name,
                f"{limit_text(run.spec, name)} limits the yield. Of {len(values):,} dies tested, "
                f"{failed:,} failed, and {count:,} missed this limit.",
            )


def ways_forward(reviews: Mapping[int, Review]) -> str:
    """The advice for a run in which no design is feasible."""
    ranges = "see to the review" if _is_objected_to(reviews) else "widen a range"
    return f"Relax a limit, {ranges}, or try more designs"


def _is_objected_to(reviews: Mapping[int, Review]) -> bool:
    return any(review.objections for review in reviews.values())


def _pinned_variables(front: Table, reviews: Mapping[int, Review]) -> Iterator[Finding]:
    spec, columns = front.circuit.spec, front.columns
    # A search that gains by a fault would only take that further in a wider range.
    if _is_objected_to(reviews):
        advice = "Mend what the review objects to first."
    elif reviews:
        advice = "A wider range may help, if the process allows it."
    else:
        advice = "Before you change its range, see the review in `sizer verify`."
    subjects = {each.subject for review in reviews.values() for each in review.objections}
    for name, variable in spec.variables.items() if len(front) else ():
        if name in subjects:
            continue
        places = variable.encode(columns[name])
        for end, word, position in ((0, "lower", places), (1, "upper", 1 - places)):
            bound = float(variable.decode(end))
            share = np.mean((position <= NEAR_BOUND) | (columns[name] == bound))
            # Among a few values, each end gets a fair share by chance.
            if share >= max(_PINNED_SHARE, 1.6 / (variable.count or np.inf)):
                own = front.circuit.defaults.get(name, 0.0)
                is_far = own * bound > 0 and not 1 / _FAR < bound / own < _FAR
                yield Finding(
                    name,
                    f"is at its {word} bound, {shown(spec, name, bound)}, {_where(share, front)}. "
                    f"{_FAR_ADVICE if is_far else advice}",
                )


def _binding_limits(run: StoredRun) -> Iterator[Finding]:
    spec, front, prices = run.spec, run.front, ShadowPrices(run)
    for name, limit in spec.limits:
        for side in () if name in spec.rule_limits else sides(limit):
            values = front.range_of(name, limit)[side == "max"]
            is_near = shortfall(name, limit, side, values) > nearness(name, limit)
            bound = f"{'≥' if side == 'min' else '≤'} {shown(spec, name, getattr(limit, side))}"
            bound += at_corners(limit.corners)
            goal = spec.objectives[name].goal if name in spec.objectives else side
            if goal != side:  # the limit is on the side that the objective moves away from
                if is_near.any() and len(spec.objectives) > 1:
                    yield Finding(name, f"{bound} is where the front ends. It may go on beyond.")
            elif is_near.mean() >= _LIMITED_SHARE:
                where = _where(is_near.mean(), front)
                price = prices.of(name, side, front[is_near], limit)
                if price is None:
                    advice = "The designs tried do not tell what relaxing it would buy."
                    yield Finding(name, f"{bound} is only just met {where}. {advice}")
                elif price.matters:
                    yield Finding(name, f"{bound} binds {where}. {_offer(spec, name, price)}")


def _binding_rules(run: StoredRun) -> Iterator[Finding]:
    book, front = run.circuit.rulebook, run.front
    if book is None:
        return
    values = run.batch(front.ids[:: max(1, len(front) // _MOST_READ)]).values
    for kind, name in book.names.items():
        shares = {}
        for rule in (rule for rule in book.rules if rule.kind == kind):
            limits = np.array(rule.limits, dtype=float)
            reach = _NEAR_VOLTS if RULE_UNITS[kind] == "V" else _NEAR_SHARE * limits
            is_near = abs(values[..., run.circuit.columns.index(rule.column)] - limits) < reach
            shares[rule.transistor] = is_near.any(axis=1).mean()
        if tight := [each for each, share in shares.items() if share >= _LIMITED_SHARE]:
            where = _where(max(shares.values()), front)
            named = ", ".join(tight[:_MOST_NAMED]) + (" and more" if tight[_MOST_NAMED:] else "")
            yield Finding(name, f"is only just met by {named} {where}. [rules] sets its limit.")


def _broken(run: StoredRun, name: str, design: Design) -> list[BrokenRule]:
    """The broken sizing rules for which the constraint `name` stands."""
    names = run.circuit.rulebook.names if run.circuit.rulebook else {}
    return [each for each in design.broken_rules if names[each.rule] == name]


def _offer(spec: Spec, name: str, price: Price) -> str:
    change = change_text(spec, price.objective, price.before, price.after, digits=2)
    return (
        f"Relaxing it to {shown(spec, name, price.relaxed)} would change {price.objective} by "
        f"roughly {change} (an estimate, from the designs tried near there)."
    )


def obstacles(run: StoredRun) -> list[Obstacle]:
    """The limits that the nearest design misses, then the other limits and failures."""
    if not run.designs:
        return []
    spec, nearest = run.spec, run.design(int(run.nearest(1)[0]))
    own = {f"{name}: {reason}" for name, reason in nearest.failures.items()}
    reasons = run.failures().most_common(_MOST_REASONS)
    found = [Obstacle(reason, count, reason in own) for reason, count in reasons]
    for name, missed in zip(spec.constraints, run.missed.sum(axis=0).tolist(), strict=True):
        worst = tightest_corner(spec, name, nearest)
        is_missed = worst is not None and worst.excess > 0
        note = f" (nearest design: {shown(spec, name, worst.value)})" if worst and is_missed else ""
        if is_missed and (broken := _broken(run, name, nearest)):
            note = f" (in the nearest design, {broken[0]})"
        if missed:
            text = f"{name} {limit_text(spec, name)}{note}"
            found.append(Obstacle(text, missed, is_missed))
    return sorted(found, key=lambda each: (not each.blocks_nearest, -each.designs))


def _where(share: np.floating, front: Table) -> str:
    if len(front) > 1:
        return f"in {share:.0%} of the front's designs"
    return "in the best design" if front.feasible[0] else "in the nearest design"
