"""At which corners each test bench runs, each measurement is taken, and each goal counts.

A set of corners is a mask, with a truth value for each of the spec's corners.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from sizer.circuit.model.bench import Bench
from sizer.circuit.model.records import Bools
from sizer.circuit.model.rulebook import Rulebook
from sizer.spec import Corner, Spec

Plan = tuple[tuple[int, ...], ...]  # for each corner, the places of the benches that run there


class Coverage:
    """The corners of a spec's measurements, given where its named benches run."""

    def __init__(
        self, spec: Spec, benches: Sequence[Bench], plan: Plan, rules: Rulebook | None = None
    ) -> None:
        self._spec, self._corners = spec, spec.corners or (Corner(),)
        self._labels = [[benches[index].label for index in indices] for indices in plan]
        self._runs = {
            label: np.array([label in labels for labels in self._labels])
            for label in dict.fromkeys(bench.label for bench in benches)
        }
        # The labels of the benches that each measurement comes from.
        self._sources = {n: frozenset([b.label]) for b in benches for n in b.names.values()}
        for name, formula in spec.measurements.items():  # each follows those that it reads
            self._sources[name] = frozenset().union(*map(self.sources, formula.names))
        # The least margin of a kind of rule is taken wherever one of its benches runs.
        self._ruled = (
            {
                name: np.any([self._runs[r.bench] for r in rules.rules if r.kind == kind], axis=0)
                for kind, name in rules.names.items()
            }
            if rules
            else {}
        )

    def sources(self, name: str) -> frozenset[str]:
        """The benches that a measurement needs. A formula of parameters alone needs none."""
        return self._sources.get(name, frozenset())

    def named(self, blocks: Collection[str]) -> Bools:
        return np.array([corner.is_in(blocks) for corner in self._corners])

    def measured(self, name: str) -> Bools:
        """Where all the benches that a measurement needs are run."""
        mask = np.ones(len(self._corners), bool)
        mask &= self._ruled.get(name, True)
        for label in self.sources(name):
            mask &= self._runs[label]
        return mask

    def counted(self, name: str, blocks: Collection[str]) -> Bools:
        """Where an objective or a limit counts, given its `corners` key."""
        return self.named(blocks) & self.measured(name) if blocks else self.measured(name)

    def reported(self, name: str) -> Bools:
        """The corners whose worst value results show: its objective's, or else all that it has."""
        objective = self._spec.objectives.get(name)
        return self.counted(name, objective.corners if objective else ())

    def simulations(self) -> dict[str, int]:
        """For each bench, the simulations that one design takes."""
        counts = Counter(label for labels in self._labels for label in labels)
        return {label: counts[label] for label in self._runs}

    def with_every_bench(self, corners: Sequence[int], among: Iterable[int] = ()) -> list[int]:
        """Some corners, and one more for each bench that runs at none of them.

        That one is from `among`, if the bench runs at any of those.
        """
        chosen, order = list(corners), [*among, *range(len(self._corners))]
        for runs in self._runs.values():
            if not runs[chosen].any():
                chosen.append(next(corner for corner in order if runs[corner]))
        return chosen

    def problems(self) -> Iterator[str]:
        """A message for each goal or formula that lacks a bench at one of its corners."""
        for name in self._spec.measurements:
            if not self.measured(name).any():
                yield (
                    f"measurements.{name}: it reads {' and '.join(sorted(self.sources(name)))}, "
                    "which run at no corner together. Add a block to the `corners` of each."
                )
        for section, name, blocks in self._goals():
            for block in blocks:
                for label in sorted(self.sources(name)):
                    if len(lacking := np.flatnonzero(self.named([block]) & ~self._runs[label])):
                        yield (
                            f"{section}.{name}.corners: {name} comes from {label}, which does not "
                            f'run at {self._corners[lacking[0]].name} of "{block}". Add "{block}" '
                            f"to the `corners` of {label}, or name other corners here."
                        )

    def needed(self, also: Collection[str] = ()) -> dict[str, Bools]:
        """For each bench, the corners where something reads it, and its own among `also`.

        A bench or formula that no goal reads is there to be looked at, and keeps all its corners.
        """
        needs = {label: np.zeros(len(self._corners), bool) for label in self._runs}
        for _, name, blocks in self._goals():
            for label in self.sources(name):
                needs[label] |= self.counted(name, blocks)
        left_out = [
            name
            for name, labels in self._sources.items()
            if labels and not np.all([needs[label] for label in labels], axis=0).any()
        ]
        for name in left_out:
            for label in self.sources(name):
                needs[label] |= self.measured(name)
        for label, runs in self._runs.items():
            if not needs[label].any():
                needs[label] |= runs
            needs[label] |= runs & self.named(also) if also else False
        return needs

    def judged(self) -> Bools:
        """The corners that a goal names, which stay even if it needs no bench."""
        blocks = {block for _, _, blocks in self._goals() for block in blocks}
        return self.named(blocks) & bool(blocks)

    def _goals(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        for name, objective in self._spec.objectives.items():
            yield "objectives", name, objective.corners
        for name, limit in self._spec.limits:
            yield "constraints", name, limit.corners


def first_of_each(labels: Sequence[str]) -> list[int]:
    """Given the label of each deck, the place of each bench's first one."""
    return [labels.index(label) for label in dict.fromkeys(labels)]


def in_order(labels: Sequence[str], plan: Plan, order: Sequence[str]) -> tuple[list[int], Plan]:
    """The places of the decks that a plan uses, and the plan for a list of just those.

    Each bench's first deck leads, in the `order` of the spec, which decides who gets a shared name.
    """
    used = list(dict.fromkeys(index for indices in plan for index in indices))
    first = {labels[index]: index for index in reversed(used)}
    kept = list(dict.fromkeys([*(first[label] for label in order if label in first), *used]))
    places = {index: place for place, index in enumerate(kept)}
    return kept, tuple(tuple(places[index] for index in indices) for indices in plan)


def where_needed(
    spec: Spec, benches: Sequence[Bench], plan: Plan, also: Collection[str] = ()
) -> tuple[Spec, list[int], Plan]:
    """Leave out what nothing needs: the spec with its other corners, and then as `in_order`."""
    if not spec.names_corners:
        return spec, list(range(len(benches))), plan
    coverage, labels = Coverage(spec, benches, plan), [bench.label for bench in benches]
    needs, judged = coverage.needed(also), coverage.judged()
    rows = [tuple(i for i in row if needs[labels[i]][at]) for at, row in enumerate(plan)]
    used = [at for at, row in enumerate(rows) if row or judged[at]]
    kept, plan = in_order(labels, tuple(rows[at] for at in used), list(needs))
    return _with_corners(spec, tuple(spec.corners[at] for at in used)), kept, plan


def _with_corners(spec: Spec, corners: tuple[Corner, ...]) -> Spec:
    """With fewer corners, and no bench that names a block of which none is left."""
    left = {block for corner in corners for block in corner.blocks}
    amplifier, *testbenches = (
        each and each.model_copy(update={"corners": tuple(b for b in each.corners if b in left)})
        for each in (spec.amplifier, *spec.testbench)
    )
    changes = {"corners": corners, "amplifier": amplifier, "testbench": tuple(testbenches)}
    return spec.model_copy(update=changes)
