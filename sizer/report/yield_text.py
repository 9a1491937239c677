"""Yields and Monte Carlo samples in words, the same in a terminal, a figure and the page."""

import math
import shlex
from collections.abc import Iterator

import numpy as np

from sizer.circuit.dies.sampling import DieScorer
from sizer.circuit.model.records import Floats
from sizer.circuit.verification.monte_carlo import CONFIDENCE, MonteCarlo
from sizer.report.wording import counted, listing
from sizer.run.store.dies import Stage
from sizer.run.store.stored_run import StoredRun
from sizer.run.store.table import Table
from sizer.spec import Spec, format_quantity


def measured(sampled: MonteCarlo, name: str) -> Floats:
    return np.array([value for value in sampled.measurements[name].values if value is not None])


def bounds(spec: Spec, sampled: MonteCarlo, name: str) -> list[float]:
    """The values at which a sample begins to miss its limit."""
    limits = [limit for limited, limit in spec.limits if limited == name]
    ends = sorted({end for each in limits for end in (each.min, each.max) if end is not None})
    if name in sampled.signed:
        return [sign * end for end in ends if end > 0 for sign in (-1, 1)]
    return ends


def varies(values: Floats) -> bool:
    return bool(len(values) and np.ptp(values) > 1e-12 * np.abs(values).max())


def deviation_text(spec: Spec, sampled: MonteCarlo, name: str) -> str:
    deviation = sampled.measurements[name].std
    return "" if deviation is None else format_quantity(deviation, spec.unit_of(name), 3)


def yield_text(sampled: MonteCarlo) -> str:
    if (share := sampled.yield_) is None:
        return counted(sampled.samples, "sample")
    estimate, low, high = (
        percent(x, sampled.samples) for x in (share.estimate, share.low, share.high)
    )
    return (
        f"yield {estimate} ({share.passed:,} of {sampled.samples:,}), "
        f"{low} to {high} at {CONFIDENCE:.0%} confidence"
    )


def percent(share: float, dies: int) -> str:
    """With enough digits that one failed die never rounds to 100%."""
    return f"{share:.{max(1, math.ceil(math.log10(dies)) - 2)}%}"


def target_text(spec: Spec) -> str:
    """Such as `99%`. It is empty without a target."""
    return f"{spec.yield_target * 100:g}%" if spec.yield_target else ""


def yield_cell(table: Table, row: int) -> str:
    """Such as `99.4% (98.7% to 99.8%)`. It is empty for a design that has no yield."""
    if (found := table[row : row + 1].yields[0]) is None:
        return ""
    shares = found.estimate, found.low, found.high
    return "{} ({} to {})".format(*(percent(share, int(table.dies[row])) for share in shares))


def yield_sentence(table: Table, row: int) -> str:
    """A design's yield with what it rests on. It is empty for a design that has no yield."""
    if (found := table[row : row + 1].yields[0]) is None:
        return ""
    dies = int(table.dies[row])
    estimate, low, high = (percent(x, dies) for x in (found.estimate, found.low, found.high))
    return (
        f"Its yield is {estimate}: {found.passed:,} of {dies:,} fresh dies met every limit. "
        f"The {CONFIDENCE:.0%} interval is {low} to {high}."
    )


def sign_off_text(run: StoredRun) -> str:
    """How the front was tested, or why it is empty. It is empty for a run without dies."""
    return " ".join(_sentences(run)) if run.spec.needs_dies else ""


def _sentences(run: StoredRun) -> Iterator[str]:
    outcome, front, target = run.signed_off, run.front, run.spec.yield_target
    if outcome is None:
        yield "The run has not ended, so its front rests on a forecast, and is NOT TESTED on dies."
        yield f"`sizer resume {shlex.quote(str(run.folder))}` completes it."
        return
    if len(front):
        dies, subject = int(front.dies[0]), "Each design on the front"
        yield f"{subject if len(front) > 1 else f'Design {front.ids[0]}'} was tested on {dies:,}"
        if not target:
            yield f"fresh dies, which give a sigma to within {1.96 / math.sqrt(2 * dies):.0%}."
        elif len(front) == 1:
            yield f"fresh dies. Its yield, with its {CONFIDENCE:.0%} interval, is"
            yield f"{yield_cell(front, 0)}."
        else:
            ends = (percent(end(front.passed) / dies, dies) for end in (np.min, np.max))
            yield "fresh dies. Their yields are from {} to {}.".format(*ends)
        if run.spec.statistical:
            yield "Any other sigma, as of the netlist's own sizing, is a rough one from a few dies."
    if outcome.failed:
        yield f"{counted(len(outcome.failed), 'design')} failed the test on fresh dies."
    if target and not len(front):
        yield from _why_none(run, outcome.failed[-1] if outcome.failed else int(run.nearest(1)[0]))


def _why_none(run: StoredRun, design: int) -> Iterator[str]:
    found = run.dies([design], Stage.TEST) or run.dies([design], Stage.SEARCH)
    if not found or not run.meets[design - 1].all():
        return
    scorer, values, corners = DieScorer(run.circuit), found[0].values, found[0].corners
    causes = [f"{n:,} missed {name}" for name, n in scorer.missed(values, corners).items()]
    if lost := (~scorer.worked(values, corners)).sum():
        causes.append(f"{lost:,} failed to simulate")
    yield f"Design {design} meets every limit without variation, but is not shown to reach the"
    yield f"yield target. Of its {len(values):,} dies, {listing(causes) or 'none failed so far'}."
