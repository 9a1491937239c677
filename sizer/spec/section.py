"""The base class of a spec's sections: keys in any case, and plain messages for mistakes."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from sizer.spec.errors import Key, Problem, SpecError, refuse, show, suggest
from sizer.spec.input_limits import MAX_NAMES

T = TypeVar("T")

# First in a key, it makes the key start at the top of the spec and not at the field that raised.
ROOT = -1


class Section(BaseModel):
    """A frozen table of a spec. However it is built, bad input raises SpecError."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    _example: ClassVar[str] = "{ key = value }"

    def __init__(self, /, **data: Any) -> None:
        with _as_spec_error():
            super().__init__(**data)

    # Otherwise pydantic builds nested sections through __init__, and loses the context.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Self:
        with _as_spec_error():
            return super().model_validate(obj, **options)

    @classmethod
    def _prepare(cls, table: dict[str, Any]) -> dict[str, Any]:
        """Fill in keys that follow from other keys, before any is validated."""
        return table

    @model_validator(mode="wrap")
    @classmethod
    def _validate_table(cls, data: Any, handler: Callable[[Any], Self]) -> Self:
        if isinstance(data, cls):
            return data
        problems: list[Problem] = []
        table = lower_keys(data, cls._example, problems)
        misspelt = set()
        # A key that is a word of Python, such as `yield`, is the alias of its field.
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        for name, field in cls.model_fields.items():
            if field.alias and name in table and field.alias not in table:
                table[field.alias] = table.pop(name)
        for key in [key for key in table if key not in fields]:
            hint = suggest(key, fields)
            misspelt |= {(field,) for field in fields if f'"{field}"' in hint}
            known = ", ".join(name for name, field in fields.items() if field.repr)
            problems.append(Problem((key,), f"unknown key.{hint or f' The keys are {known}.'}"))
            del table[key]
        try:
            section = handler(cls._prepare(table))
        except ValueError as error:
            # A misspelt key is one problem, not also a missing key.
            problems += [
                p for p in problems_of(error) if p.key not in misspelt or p.key[0] in table
            ]
        refuse(problems)
        return section


def lower_keys(
    data: object, example: str, problems: list[Problem], most: int = MAX_NAMES
) -> dict[str, Any]:
    """A table with its keys in lower case. Keys that then collide are added to `problems`."""
    if not isinstance(data, Mapping):
        raise SpecError(f"expected a table such as {example}, not {show(data)}.")
    if len(data) > most:
        raise SpecError(f"has {len(data):,} entries, more than the limit of {most:,}.")
    table: dict[str, Any] = {}
    for key, value in data.items():
        name = str(key).strip().lower()
        if name in table:
            message = "stands twice, since names match without regard to case. Remove one."
            problems.append(Problem((str(key),), message))
        table.setdefault(name, value)
    return table


def read_each(
    entries: Iterable[tuple[Any, Any]], read: Callable[[Any, Any], T], problems: list[Problem]
) -> list[T]:
    """Read every (key, value), going on after one that fails."""
    results = []
    for key, value in entries:
        try:
            results.append(read(key, value))
        except ValueError as error:
            problems += problems_of(error, (key,))
    return results


def problems_of(error: ValueError, key: Key = ()) -> Iterator[Problem]:
    if isinstance(error, ValidationError):
        for detail in error.errors(include_url=False):
            where = (*key, *detail["loc"])
            cause = detail.get("ctx", {}).get("error")
            if isinstance(cause, ValueError):
                yield from problems_of(cause, where)
            elif detail["type"] == "missing":
                yield Problem(where, "is missing. Add this key.")
            else:
                yield Problem(where, f"cannot be {show(detail['input'])}.")
    elif isinstance(error, SpecError) and error.problems:
        for inner, message in error.problems:
            yield Problem(inner[1:] if inner[:1] == (ROOT,) else (*key, *inner), message)
    else:
        yield Problem(key, str(error))


@contextmanager
def _as_spec_error() -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        raise SpecError.listing(problems_of(error)) from None
