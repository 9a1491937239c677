"""Set up a project: its first files, the built-in names, and a foundry's models."""

import itertools
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from sizer.circuit.listener import Listener
from sizer.draft.cace.datasheet import is_datasheet
from sizer.draft.cace.drafting import spec_from_datasheet
from sizer.draft.drafting import drafted_spec
from sizer.draft.spec_text import schematic_lines
from sizer.errors import InputError
from sizer.report.atomic_write import replacing, write_together
from sizer.run.folders import require_writable_folder
from sizer.spec import Schematic, SpecError, suggest
from sizer.technology.netlists import title_of
from sizer.technology.resources import EXAMPLES, NETLISTS
from sizer.xschem.kept_netlist import file_content, netlist_of
from sizer.xschem.netlisting import path_from

SPEC_FILE = "spec.toml"
_START_UP = ".spiceinit"
_NETLIST_KEY = re.compile(r'^netlist = "(\w+)"', re.MULTILINE)
_INCLUDE = re.compile(r"^\.include (\S+)", re.MULTILINE)


def example_names() -> dict[str, str]:
    return {path.stem: title_of(path) for path in sorted(EXAMPLES.glob("*.toml"))}


def example_files(name: str) -> dict[str, str]:
    """An example's spec, and copies of its netlists for it to use."""
    known = example_names()
    if name.lower() not in known:
        raise SpecError(
            f"there is no example {name!r}. There are {', '.join(known)}.{suggest(name, known)}"
        )
    spec = (EXAMPLES / f"{name.lower()}.toml").read_text(encoding="utf-8")
    netlists = [f"{netlist}.cir" for netlist in _NETLIST_KEY.findall(spec)]
    files = {netlist: (NETLISTS / netlist).read_text(encoding="utf-8") for netlist in netlists}
    for included in _INCLUDE.findall("\n".join(files.values())):  # a test bench's circuit
        files[included] = (NETLISTS / included).read_text(encoding="utf-8")
    return {SPEC_FILE: _NETLIST_KEY.sub(r'netlist = "\1.cir"', spec)} | files


PathLike = str | os.PathLike[str]


def init(
    folder: PathLike,
    decks: PathLike | Iterable[PathLike] = (),
    *,
    example: str | None = None,
    listener: Listener | None = None,
) -> Path:
    """Write `spec.toml` into a folder, and return its path. No file is ever replaced.

    Args:
        folder: where to write. It is made if it does not exist.
        decks: one test bench or several, from which to draft the spec. Each is simulated.
            An xschem schematic (`.sch`) is netlisted into the folder first. A CACE
            datasheet (`.yaml` or `.txt`) gives its own test benches, corners and limits.
        example: instead of decks, a name from `sizer.names()`. Its netlists are copied too.
        listener: gets progress and warnings, which are otherwise Python warnings.

    Example:
        sizer.size(sizer.init("work", "ota_tb.spice"), "work/run1")
    """
    place = Path(folder)
    given = [decks] if isinstance(decks, str | os.PathLike) else list(decks)
    paths = list({os.path.realpath(deck): Path(deck) for deck in given}.values())
    if bool(paths) == (example is not None):
        raise SpecError("give either the decks to draft a spec from, or the name of an example.")
    files = {SPEC_FILE: ""} if example is None else example_files(example)
    for name in files:
        if os.path.lexists(place / name):
            raise SpecError(f"{place / name} exists already. Choose another folder.")
    require_writable_folder(place)
    if paths:
        files[SPEC_FILE] = _drafted(paths, place, listener or Listener())
    for name, text in files.items():
        with replacing(place / name) as unfinished:
            unfinished.write_text(text, encoding="utf-8", errors="replace")
    return place / SPEC_FILE


def _drafted(paths: Sequence[Path], folder: Path, listener: Listener) -> str:
    """The text of a spec for decks and schematics, or for a datasheet."""
    if any(map(is_datasheet, paths)):
        if paths[1:]:
            raise SpecError("a datasheet names its own test benches. Give it alone.")
        return spec_from_datasheet(paths[0], folder, listener)
    decks, lines, files = [], list[str](), dict[Path, bytes]()
    for path in paths:
        if path.suffix.lower() != ".sch":
            decks.append(path)
            continue
        listener.announce(f"Netlisting {path}")
        names = (f"{path.stem}{f'_{n}' if n > 1 else ''}.spice" for n in itertools.count(1))
        netlist = next(
            p for name in names if not ((p := folder / name) in files or os.path.lexists(p))
        )
        schematic = Schematic.model_validate(
            {"path": path.absolute(), "netlist": netlist.absolute()}
        )
        netlisted = netlist_of(schematic)
        files[netlist] = file_content(schematic, netlisted)
        # ngspice takes its settings from beside the deck.
        start_up = next(filter(os.path.isfile, (f / _START_UP for f in netlisted.folders)), None)
        if start_up and not os.path.lexists(folder / _START_UP):
            files.setdefault(folder / _START_UP, start_up.read_bytes())
        decks.append(netlist)
        lines += schematic_lines({"path": path_from(folder, path), "netlist": netlist.name})
    write_together(files)
    return drafted_spec(decks, folder, listener) + "".join(f"{line}\n" for line in lines)


def names(kind: str | None = None) -> dict[str, dict[str, str]]:
    """The built-in names with their descriptions, by kind.

    Args:
        kind: only this one of circuits, examples, technologies, measurements, algorithms and
            problems. Its first letters are enough.

    >>> "folded_cascode" in names("circuits")["circuits"]
    True
    """
    from sizer.api.setup import example_names
    from sizer.optimize import algorithm_names, problem_names
    from sizer.spec import BUILTINS
    from sizer.technology.netlists import circuit_names
    from sizer.technology.technology import technology_names

    kinds = {
        "circuits": circuit_names(),
        "examples": example_names(),
        "technologies": technology_names(),
        "measurements": {name: f"{m.description} ({m.unit})" for name, m in BUILTINS.items()},
        "algorithms": {"auto": "The default, chosen by the spec and budget"} | algorithm_names(),
        "problems": problem_names(),
    }
    start = (kind or "").lower().removesuffix("y")  # "technology" too
    chosen = {name: found for name, found in kinds.items() if name.startswith(start)}
    if not chosen:
        raise InputError(f"there is no kind {kind!r}. Choose from {', '.join(kinds)}.")
    return chosen


def fetch_pdk(name: str, *, listener: Listener | None = None) -> Path:
    """Download a foundry's ngspice models into the cache, once. Returns their folder.

    Args:
        name: "sky130", "gf180mcu" or "sg13g2". The last is compiled too, with the OpenVAF that
            is on the PATH.
        listener: gets the progress, warnings, and a note of the devices that the models lack.

    Example:
        library = sizer.fetch_pdk("sky130") / "sky130.lib.spice"
    """
    from sizer.technology import pdk

    name, listener = name.lower(), listener or Listener()
    fetched, in_use = pdk.fetch(name, listener.announce), pdk.locate(name)
    if in_use != fetched:
        listener.warn(f"a PDK is installed, so the technology {name} uses the models in {in_use}.")
    if lacks := pdk.PDKS[name].lacks:
        listener.note(f"These models lack {lacks}. For those, install the PDK with ciel.")
    return fetched
