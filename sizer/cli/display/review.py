"""Print reviews, and a design's table of operating points."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sizer.circuit.review.objection import Objection
from sizer.circuit.review.review import Review
from sizer.cli.display.tables import console, print_table
from sizer.report.wording import listing
from sizer.spec import format_quantity

_COLUMNS = {
    "w": ("W", "m"),
    "l": ("L", "m"),
    "m": ("m", ""),
    "id": ("Id", "A"),
    "gm_id": ("gm/Id", ""),
    "vgs": ("Vgs", "V"),
    "vth": ("Vth", "V"),
    "vds": ("Vds", "V"),
    "margin": ("Vds - Vdsat", "V"),
}
_MOST_IN_SUMMARY = 6
_NOTHING_MORE = "The review adds nothing to the limits that are missed."


def print_reviews(reviews: Mapping[int, Review], infeasible: Collection[int]) -> None:
    """Those of a run. An objection that several designs share is told once, for the first."""
    say = console().print
    shared: dict[tuple[str, str], tuple[Objection, list[int]]] = {}
    # The worst of each design come first, so that none is crowded out.
    for place in range(max((len(each.objections) for each in reviews.values()), default=0)):
        for design, review in reviews.items():
            for each in review.objections[place : place + 1]:
                shared.setdefault((each.subject, each.fix), (each, []))[1].append(design)
    told = list(shared.values())[:_MOST_IN_SUMMARY]
    if told:
        say("\nThe review objects:")
        labelled = [each._replace(text=f"{_label(ids)}: {each.text}") for each, ids in told]
        _print_objections(labelled if len(reviews) > 1 else [each for each, _ in told])
    if len(shared) > len(told):
        say("`sizer verify` gives all the objections to a design.")
    looked_at = {design: each for design, each in reviews.items() if each.is_made}
    silent = [design for design, each in looked_at.items() if not each.objections]
    if sound := [design for design in silent if design not in infeasible]:
        say(f"\nThe review has no objection to {_designs(sound)}.")
    if missing := [design for design in silent if design in infeasible]:
        say(f"\nNot feasible: {_designs(missing)}. {_NOTHING_MORE}")
    if late := [design for design in reviews if design not in looked_at]:
        say(f"There was no time to review {_designs(late)}. `sizer verify` does that.")
    if unchecked := dict.fromkeys(what for each in looked_at.values() for what in each.unchecked):
        say(f"\nThe review did not look at {'; nor at '.join(unchecked)}.")


def print_review(objections: Sequence[Objection], *, feasible: bool) -> None:
    silence = "The review has no objection." if feasible else f"Not feasible. {_NOTHING_MORE}"
    console().print("\nReview" if objections else f"\n{silence}")
    _print_objections(objections)


def _print_objections(objections: Sequence[Objection]) -> None:
    """Each with its fix below it, ready to paste. Those with the same fix stand together."""
    for fix in dict.fromkeys(each.fix for each in objections):
        console().print("", *(f"- {o.text}" for o in objections if o.fix == fix), sep="\n")
        indented = "\n".join(f"    {line}" for line in fix.splitlines())
        console().print(f"  For the spec:\n{indented}", soft_wrap=True)


def _label(designs: Sequence[int]) -> str:
    others = f" (like {listing([str(design) for design in designs[1:]])})" if designs[1:] else ""
    return f"Design {designs[0]}{others}"


def _designs(designs: Sequence[int]) -> str:
    return f"design{'s' if designs[1:] else ''} {listing([str(design) for design in designs])}"


def print_operating_points(rows: Sequence[Mapping[str, Any]], *, has_corners: bool) -> None:
    if not rows:
        return
    where = f", at {rows[0]['corner']}" if has_corners else ""
    console().print(f"\nOperating points{where}\n")
    cells = (
        [row["name"], row["role"], row["region"]]
        + [_cell(row[key], unit) for key, (_, unit) in _COLUMNS.items()]
        for row in rows
    )
    print_table(["", "role", "region", *(name for name, _ in _COLUMNS.values())], cells, names=3)


def _cell(value: float | None, unit: str) -> str:
    return "" if value is None else format_quantity(value if abs(value) > 1e-15 else 0, unit, 3)
