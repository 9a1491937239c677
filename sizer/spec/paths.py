"""Paths in a spec: relative to its folder, and written on any system."""

import os
import re
from pathlib import Path

from pydantic import ValidationInfo

from sizer.spec.errors import SpecError, show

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
