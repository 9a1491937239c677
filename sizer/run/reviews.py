"""Review a run's designs, and keep the reviews of those that its summary names."""

import contextlib
from collections.abc import Sequence

from sizer.circuit.evaluate.jobs import Workers
from sizer.circuit.listener import Listener
from sizer.circuit.review.objection import Objection
from sizer.circuit.review.review import Review, review_designs
from sizer.run.store.journal import Journal
from sizer.run.store.stored_run import StoredRun

_LEAST_SECONDS, _SHARE_OF_RUN = 30.0, 0.1
_ON_REQUEST = 600.0  # seconds


def review(run: StoredRun, design: int, workers: Workers) -> Review:
    """Review one design anew, and take the time that this needs."""
    return review_designs(run.circuit, [run.design(design)], workers, _ON_REQUEST)[0]


def review_briefly(run: StoredRun, designs: Sequence[int], workers: Workers) -> dict[int, Review]:
    """Review some designs, in a time that is short beside the run's."""
    seconds = max(_LEAST_SECONDS, _SHARE_OF_RUN * (run.entry("seconds") or 0))
    chosen = [run.design(design) for design in designs]
    found = review_designs(run.circuit, chosen, workers, seconds) if chosen else []
    return dict(zip(designs, found, strict=True))


def store_reviews(run: StoredRun, workers: Workers, listener: Listener) -> None:
    """Review the knee and the extremes. The caller holds the journal's lock."""
    listener.announce("Reviewing the best designs")
    stored = [
        {
            "design": design,
            "objections": [[each.subject, each.text, each.fix] for each in found.objections],
            "unchecked": found.unchecked,
            "operating_points": found.operating_points,
        }
        for design, found in review_briefly(run, run.named_designs(), workers).items()
    ]
    with contextlib.closing(Journal(run.folder)) as journal:
        journal.put(reviews=stored)


def stored_reviews(run: StoredRun) -> dict[int, Review]:
    """Of the designs that the summary names. A run that was stopped may lack some, or all."""
    named = run.named_designs()
    return {
        each["design"]: Review(
            [Objection(*parts) for parts in each["objections"]],
            each["unchecked"],
            each["operating_points"],
        )
        for each in run.entry("reviews") or ()
        if each["design"] in named
    }
