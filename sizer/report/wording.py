"""Values and limits in words, the same in a terminal, a figure and the page."""

from sizer.spec import Spec, format_quantity


def shown(spec: Spec, name: str, value: float | None) -> str:
    return (
        "failed" if value is None or value != value else format_quantity(value, spec.unit_of(name))
    )


def limit_text(spec: Spec, name: str) -> str:
    limit = spec.constraints.get(name)
    if limit is None:
        return ""
    if limit.min is not None and limit.max is not None:
        return f"{shown(spec, name, limit.min)} to {shown(spec, name, limit.max)}"
    return (
        f"≤ {shown(spec, name, limit.max)}"
        if limit.min is None
        else f"≥ {shown(spec, name, limit.min)}"
    )


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "design"), counted(3000, "design")
    ('1 design', '3,000 designs')
    """
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
