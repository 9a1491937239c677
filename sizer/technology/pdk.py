"""Find a foundry's ngspice models: in an installed PDK, or in the cache that `fetch` fills."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

from filelock import FileLock

from sizer.technology.pdk_install import compile_model, install
from sizer.technology.pdks import PDKS, Pdk, PdkError
from sizer.technology.resources import cache_folder

__all__ = ["PDKS", "Pdk", "PdkError", "fetch", "locate"]

_DEFAULT_ROOTS = ("~/.ciel", "~/.volare")  # where these install a PDK if PDK_ROOT is not set


def locate(name: str) -> Path:
    """The folder of a process's model library. An installed one wins over a fetched one."""
    pdk = _known(name)
    installed = [folder for folder in _installed_folders(pdk) if (folder / pdk.library).is_file()]
    for folder in [*installed, _cached_folder(name)]:
        if (folder / pdk.library).is_file() and _is_compiled(pdk, folder):
            return folder
    if installed:
        raise PdkError(
            f"the {name} models in {installed[0]} are not compiled: there is no "
            f"{_compiled(pdk.verilog_a[0], installed[0])}. Run openvaf-compile-va.sh in "
            f"{installed[0].parents[1] / 'verilog-a'}, or `sizer pdk fetch {name}`. "
            "Both need OpenVAF."
        )
    root = os.environ.get("PDK_ROOT")
    raise PdkError(
        f"the {name} models were not found. Run `sizer pdk fetch {name}`, or set PDK_ROOT to "
        f"the folder that holds {pdk.variants[0]}/{pdk.installed_folder}/{pdk.library} "
        f"(it is {root or 'not set'})."
    )


def fetch(name: str, announce: Callable[[str], None] = lambda message: None) -> Path:
    """Put a process's models in the cache unless they are there; return their library's folder.

    Several processes may call this at once, and an interrupted call leaves no partial copy in use.
    """
    pdk = _known(name)
    models = _cached_folder(name)
    if (models / pdk.library).is_file() and not _uncompiled(pdk, models):
        return models
    target = models.parent
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(target.with_suffix(".lock")):
            if not (models / pdk.library).is_file():
                announce("Fetching the models")
                install(pdk, target)
            for source in reversed(_uncompiled(pdk, models)):  # the first marks them all as done
                announce(f"Compiling {Path(source).name}")
                compile_model(target / source, _compiled(source, models))
    except OSError as error:
        raise PdkError(
            f"cannot write the {name} models to {target}: {error.strerror}. "
            "Set SIZER_CACHE to a folder that you can write to."
        ) from error
    return models


def _known(name: str) -> Pdk:
    if name not in PDKS:
        raise PdkError(f"there is no PDK named {name!r}; choose from {', '.join(PDKS)}.")
    return PDKS[name]


def _cached_folder(name: str) -> Path:
    return cache_folder().absolute() / "pdk" / name / "models"


def _installed_folders(pdk: Pdk) -> Iterator[Path]:
    variants = sorted(pdk.variants, key=lambda variant: variant != os.environ.get("PDK"))
    for name in filter(None, [os.environ.get("PDK_ROOT"), *_DEFAULT_ROOTS]):
        root = Path(os.path.expanduser(name)).absolute()  # noqa: PTH111, there may be no home
        # ciel, and volare before it, link the enabled version into the root and keep all below it.
        for parent in [root, *sorted(root.glob("*/*/versions/*"))]:
            yield from (parent / variant / pdk.installed_folder for variant in variants)


def _compiled(source: str, models: Path) -> Path:
    return models.parent / "osdi" / f"{Path(source).stem}.osdi"


def _uncompiled(pdk: Pdk, models: Path) -> list[str]:
    return [source for source in pdk.verilog_a if not _compiled(source, models).is_file()]


def _is_compiled(pdk: Pdk, models: Path) -> bool:
    """The first model, the transistors', is enough: an older PDK has fewer of the others."""
    return all(_compiled(source, models).is_file() for source in pdk.verilog_a[:1])
