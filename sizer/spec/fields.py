"""Readers for the kinds of value in a spec. Each returns the clean value or raises SpecError."""

import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from numbers import Integral
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, ValidationInfo

from sizer.spec.errors import Problem, SpecError, refuse, show, suggest
from sizer.spec.input_limits import MAX_NAME_LENGTH, MAX_NAMES
from sizer.spec.quantity import parse_quantity, read_quantity
from sizer.spec.section import lower_keys, read_each
from sizer.spec.text import plain
from sizer.spec.units import read_suffix

T = TypeVar("T")
Reader = Callable[[Any], T]

_ABSOLUTE_ZERO, _HOTTEST = -273.15, 1000
_NAME = r"[A-Za-z_]\w*"


def word(pattern: str, rule: str) -> Reader[str]:
    """Names go into simulator commands, so each kind has a closed set of characters."""

    def read(value: object) -> str:
        is_text = isinstance(value, str) or (type(value) is int and value.bit_length() < 64)
        text = plain(str(value)).strip() if is_text else ""
        if len(text) > MAX_NAME_LENGTH:
            raise SpecError(f"is longer than the limit of {MAX_NAME_LENGTH} characters.")
        if not re.fullmatch(pattern, text, re.ASCII):
            raise SpecError(f"{show(value)} is not {rule}.")
        return text.lower()

    return read


read_name = word(_NAME, "a SPICE name. Use letters, digits and _, and no digit first")


def is_name(value: object) -> bool:
    return isinstance(value, str) and re.fullmatch(_NAME, value, re.ASCII) is not None


def keyword(*choices: str, **synonyms: str) -> Reader[str]:
    def read(value: object) -> str:
        text = plain(value).strip().lower() if isinstance(value, str) else ""
        if text not in choices and text not in synonyms:
            options = " or ".join(map(show, choices))
            raise SpecError(f"must be {options}, not {show(value)}.{suggest(text, choices)}")
        return synonyms.get(text, text)

    return read


def quantity(unit: str, *, above: float | None = None, zero: bool = False) -> Reader[float]:
    """A quantity that must exceed `above`, unless it is zero and `zero` allows that."""

    def read(value: object) -> float:
        number = parse_quantity(value, unit)
        if above is not None and number <= above and not (zero and number == 0):
            bound = "at least" if zero else "more than"
            raise SpecError(f"must be {bound} {above:g}, not {show(value)}.")
        return number

    return read


read_supply = quantity("V", above=0)


def read_temperature(value: object) -> float:
    celsius = quantity("°C", above=_ABSOLUTE_ZERO)(value)
    # "300K" is 300 kilo.
    if celsius > _HOTTEST:
        raise SpecError(f"{show(value)} means {celsius:g} °C. Give degrees Celsius, such as 27.")
    return celsius


def whole_number(least: int, most: int) -> Reader[int]:
    def read(value: object) -> int:
        exact = isinstance(value, Integral) and not isinstance(value, bool)
        number, unit = (value, "") if exact else read_quantity(value)
        whole = int(number)  # type: ignore[call-overload]
        if unit or whole != number or not least <= whole <= most:
            raise SpecError(f"must be a whole number from {least} to {most:,}, not {show(value)}.")
        return int(whole)

    return read


def read_flag(value: object) -> bool:
    return value if isinstance(value, bool) else keyword("true", "false")(value) == "true"


def read_unit(value: object) -> str:
    if not isinstance(value, str):
        raise SpecError(f'expected a unit such as "Hz", not {show(value)}.')
    if value in ("", "m", "F", "%"):
        return value
    exponent, unit = read_suffix(value)
    if (exponent and not unit.startswith("%")) or not unit:
        raise SpecError(f'give the unit without a prefix, such as "{unit or "V"}".')
    return unit


def written_unit(values: Iterable[object]) -> str:
    """The first unit that is written on any of these quantities."""
    for value in values:
        # A bad quantity is reported where its own key is read.
        with suppress(SpecError):
            if unit := read_quantity(value).unit:
                return unit
    return ""


def in_own_unit(value: object, info: ValidationInfo) -> float:
    """A quantity in the `unit` of the section that holds it."""
    return parse_quantity(value, info.data.get("unit"))


def optional(read: Reader[T]) -> BeforeValidator:
    return BeforeValidator(lambda value: None if value is None else read(value))


def as_list(value: object) -> list[Any]:
    """A scalar serves as a list of one."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return list(value) if isinstance(value, list | tuple | range) else [value]


def list_of(read: Reader[T]) -> Reader[tuple[T, ...]]:
    def read_list(value: object) -> tuple[T, ...]:
        problems: list[Problem] = []
        items = read_each(enumerate(as_list(value)), lambda _, item: read(item), problems)
        refuse(problems)
        return tuple(items)

    return read_list


def table_of(
    read: Callable[[str, Any], T],
    example: str,
    *,
    read_key: Reader[str] = read_name,
    most: int = MAX_NAMES,
) -> Reader[dict[str, T]]:
    """A table whose keys are the user's own names. `read` gets each name and its value."""

    def read_table(value: object) -> dict[str, T]:
        problems: list[Problem] = []
        entries = lower_keys(value, example, problems, most).items()
        table = read_each(entries, lambda key, item: (read_key(key), read(key, item)), problems)
        refuse(problems)
        return dict(table)

    return read_table


read_parameters = table_of(lambda _, value: parse_quantity(value), 'vcm = "0.9V"')

_read_block_name = word(
    r"\w[\w.+\-]*", "the name of a [[corners]] block. Use letters, digits and _"
)


def _read_block_names(value: object) -> tuple[str, ...]:
    return tuple(dict.fromkeys(list_of(_read_block_name)(value)))


# The names of some [[corners]] blocks. None at all stands for every corner.
BlockNames = Annotated[tuple[str, ...], BeforeValidator(_read_block_names)]
Flag = Annotated[bool, BeforeValidator(read_flag)]
Unit = Annotated[str, BeforeValidator(read_unit)]
Scale = Annotated[
    Literal["log", "linear"],
    BeforeValidator(keyword("log", "linear", lin="linear", logarithmic="log")),
]


_ENVIRONMENT_VARIABLE = re.compile(r"\$(?:([A-Za-z_]\w*)|\{(\w+)\})")
_BARE_WORD = re.compile(r"[A-Za-z0-9_-]{1,128}")


def read_path(value: object, info: ValidationInfo) -> Path:
    """An absolute path. Only text is expanded: a Path object already means what it says."""
    if not isinstance(value, str | os.PathLike) or not str(value).strip():
        raise SpecError(f"expected a path, not {show(value)}.")
    if _is_stored(info):
        return Path(value)
    if re.search(r"[\x00-\x1f]", str(value)):
        raise SpecError(f"the path {show(str(value))} has a control character. Use / in paths.")
    try:
        path = _base(info) / (_expanded(value) if isinstance(value, str) else value)
        # The last part stays: a linked deck finds its includes beside the link.
        return path.resolve() if path.name == ".." else path.parent.resolve() / path.name
    except UnicodeError:
        raise SpecError(
            f"the path {show(str(value))} cannot be written in this system's encoding. "
            "Set LANG to a UTF-8 locale, such as C.UTF-8."
        ) from None
    except (OSError, RuntimeError) as error:
        raise SpecError(f"cannot follow the path {show(str(value))}: {error}") from None


def builtin_name(value: object, info: ValidationInfo) -> str | None:
    """The name, if `value` is a bare word and no file beside the spec."""
    if not isinstance(value, str) or not _BARE_WORD.fullmatch(name := value.strip()):
        return None
    return name.lower() if _is_stored(info) or not (_base(info) / name).is_file() else None


def _expanded(text: str) -> Path:
    def value_of(match: re.Match[str]) -> str:
        name = match[1] or match[2]
        if name not in os.environ:
            raise SpecError(f"the environment variable {name} is not set. Set it, or write it out.")
        return os.environ[name]

    expanded = _ENVIRONMENT_VARIABLE.sub(value_of, text.strip().replace("\\", "/"))
    return Path(os.path.expanduser(expanded))  # noqa: PTH111 - Path's raises on "~draft.cir"


def _base(info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("base") or Path.cwd())


def _is_stored(info: ValidationInfo) -> bool:
    """A stored spec was resolved when it was first read, perhaps on another machine."""
    return bool((info.context or {}).get("stored"))
