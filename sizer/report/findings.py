"""What limits a front, or keeps a run from having one, in plain sentences."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sizer.circuit.judge.design import misses
from sizer.circuit.judge.shortfall import shortfall, sides
from sizer.report.wording import limit_text, shown
from sizer.run.store.stored_run import StoredRun
from sizer.run.store.table import Table

_NEAR_BOUND = 0.02  # of a variable's range, on its own scale
_NEAR_LIMIT = 0.03  # as `shortfall` measures it: about 3% of the limit
_PINNED_SHARE, _LIMITED_SHARE = 1 / 3, 0.1  # of the front
_MOST_REASONS = 4


class Finding(NamedTuple):
    name: str
    text: str  # the rest of a sentence that starts with the name


class Obstacle(NamedTuple):
    text: str
    designs: int  # how many it ruled out
    blocks_nearest: bool


def pinned_variables(front: Table) -> Iterator[Finding]:
    spec, columns = front.circuit.spec, front.columns
    for name, variable in spec.variables.items() if len(front) else ():
        places = variable.encode(columns[name])
        for end, word, position in ((0, "lower", places), (1, "upper", 1 - places)):
            bound = float(variable.decode(end))
            share = np.mean((position <= _NEAR_BOUND) | (columns[name] == bound))
            # Among a few values, each end gets a fair share by chance.
            if share >= max(_PINNED_SHARE, 1.6 / (variable.count or np.inf)):
                yield Finding(
                    name,
                    f"is at its {word} bound, {shown(spec, name, bound)}, {_where(share, front)}. "
                    "If the range can be widened, there may be better designs beyond it.",
                )


def limiting_constraints(front: Table) -> Iterator[Finding]:
    spec, columns = front.circuit.spec, front.columns
    for name, limit in spec.constraints.items() if len(front) else ():
        for side in sides(limit):
            share = np.mean(shortfall(name, limit, side, columns[name]) > -_NEAR_LIMIT)
            bound = f"{'≥' if side == 'min' else '≤'} {shown(spec, name, getattr(limit, side))}"
            if share >= _LIMITED_SHARE:
                advice = "Relaxing it may give better designs."
                yield Finding(name, f"{bound} is only just met {_where(share, front)}. {advice}")
            elif share and name in spec.objectives:
                yield Finding(name, f"{bound} is where the front ends. It may go on beyond.")


def obstacles(run: StoredRun) -> list[Obstacle]:
    """The limits that the nearest design misses, then the other limits and failures."""
    if not run.designs:
        return []
    spec, nearest = run.spec, run.design(int(run.nearest(1)[0]))
    own = {f"{name}: {reason}" for name, reason in nearest.failures.items()}
    reasons = run.failures().most_common(_MOST_REASONS)
    found = [Obstacle(reason, count, reason in own) for reason, count in reasons]
    for name, met in run.limits_met().items():
        is_missed = misses(spec, name, nearest)
        note = (
            (f" (nearest design: {shown(spec, name, nearest.measurements[name])})")
            if is_missed
            else ""
        )
        if met < run.designs:
            text = f"{name} {limit_text(spec, name)}{note}"
            found.append(Obstacle(text, run.designs - met, is_missed))
    return sorted(found, key=lambda each: (not each.blocks_nearest, -each.designs))


def _where(share: np.floating, front: Table) -> str:
    return "in the best design" if len(front) == 1 else f"in {share:.0%} of the front's designs"
