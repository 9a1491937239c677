"""Find by simulation which variables move a draft's goals, in a bounded number of designs.

Where there are too many to move one by one, they are moved in groups, and the groups that matter
most are halved until the designs are used up.
"""

import random
import time
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from sizer.circuit.evaluate.jobs import Job, local_workers, run_jobs
from sizer.circuit.listener import Listener
from sizer.circuit.prepare.simulate_once import simulate_once
from sizer.spec import Spec, Variable

_MOST_DESIGNS, _FEWEST_DESIGNS = 80, 24
_SECONDS = 180.0  # a slow deck gets fewer designs, so as to take about this long
_ROUNDS = 4
# A result's move is counted in the room that its limit leaves it, which is at least this share.
_LEAST_ROOM = 0.05
_NOTICED, _LARGE = 0.05, 4.0
_LIMIT_WEIGHT = 0.5  # of all limits together, against one objective

Group = tuple[str, ...]


class Screening(NamedTuple):
    ranked: list[str]  # the variables that move anything, the strongest first
    moved: set[str]  # the results that some variable moves


def screen(spec: Spec, present: Mapping[str, float]) -> Screening:
    """Move each variable from its `present` value, and watch what the spec limits."""
    circuit, design = simulate_once(spec, present, listener=Listener(warn=lambda _: None))
    usual = {name: value for name, value in design.measurements.items() if value is not None}
    # Every size moves the area, which says nothing of what the device is for.
    names = [name for name in circuit.spec.constraints if name in usual and name != "area"]
    if not names:
        return Screening(list(present), set(usual))
    base = np.array([usual[name] for name in names])
    rooms = np.array([_room(circuit.spec, name, usual[name]) for name in names])
    weights = [1 if name in spec.objectives else _LIMIT_WEIGHT / len(names) for name in names]
    columns = [circuit.columns.index(name) for name in names]
    draws = random.Random(0)  # unequal factors, so that moves in a group do not cancel
    elsewhere = {
        n: _moved(spec.variables[n], v, draws.uniform(1.2, 1.4)) for n, v in present.items()
    }
    moves: dict[Group, np.ndarray] = {}  # of the smallest groups tried
    moved = np.zeros(len(names), bool)
    with local_workers(circuit) as workers:

        def simulate(groups: Sequence[Group]) -> None:
            jobs = [Job({**present, **{name: elsewhere[name] for name in g}}) for g in groups]
            for group, outcome in zip(groups, run_jobs(circuit, workers, jobs), strict=True):
                move = np.abs(np.array(outcome.values)[columns] - base) / rooms
                moves[group] = np.fmin(move, _LARGE)  # a failure is a large move
                moved[moves[group] > 4 * _NOTICED] = True

        def strength(group: Group) -> float:
            return float(moves[group] @ weights) if moves[group].max() > _NOTICED else 0.0

        start = time.perf_counter()
        run_jobs(circuit, workers, [Job(present)])
        affordable = int(_SECONDS * workers.size / (time.perf_counter() - start))
        left = max(_FEWEST_DESIGNS, min(_MOST_DESIGNS, affordable))
        simulate(_split(tuple(present), left if len(present) <= left else left // 2))
        left -= len(moves)
        for rounds in range(_ROUNDS, 0, -1):
            unresolved = [group for group in moves if group[1:] and strength(group)]
            chosen = sorted(unresolved, key=strength, reverse=True)[: left // 2 // rounds]
            simulate([half for group in chosen for half in _split(group, 2)])
            left -= 2 * len(chosen)
            for group in chosen:
                del moves[group]
    ordered = sorted(filter(strength, moves), key=lambda group: -strength(group) / len(group))
    ranked = [name for group in ordered for name in group]
    return Screening(ranked, {*usual.keys() & {"area"}, *compress(names, moved)})


def _room(spec: Spec, name: str, value: float) -> float:
    limit = spec.constraints[name]
    room = min(abs(end - value) for end in (limit.min, limit.max) if end is not None)
    least = 0.4 if spec.unit_of(name) == "dB" else _LEAST_ROOM * abs(value)
    is_held = limit.min is not None and limit.max is not None
    return (room if is_held else max(room, least)) or 1.0


def _moved(variable: Variable, value: float, factor: float) -> float:
    """Another allowed value: smaller by about `factor` if the range has room, or else larger."""
    step = variable.step or 0
    lower, higher = min(value / factor, value - step), max(value * factor, value + step)
    wanted = lower if lower >= variable.min or value >= variable.max else higher
    return float(variable.decode(variable.encode([wanted]))[0])


def _split(names: Group, count: int) -> list[Group]:
    """Into so many runs of neighbours, of about equal length.

    >>> _split(tuple("abcde"), 2)
    [('a', 'b', 'c'), ('d', 'e')]
    """
    return [tuple(part.tolist()) for part in np.array_split(np.array(names), count) if part.size]
