"""Write a design's sizes back into netlists and schematics."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np

from sizer.circuit.listener import Listener, warn_once
from sizer.circuit.read.target_search import ownership_of
from sizer.report.atomic_write import write_together
from sizer.report.guard import require_writable
from sizer.run.errors import RunError
from sizer.run.store.database import FILE_NAME
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Schematic
from sizer.spice.netlist.numbers import spice_number
from sizer.technology.resources import NETLISTS
from sizer.writeback.document import Document
from sizer.writeback.netlist import MODEL
from sizer.writeback.placement import FoundValue, find_among, find_in, missing_devices
from sizer.writeback.rewrite import refusals, rewritten, without_stale_copies
from sizer.writeback.schematic.hierarchy import SchematicTree
from sizer.writeback.side_effects import followers
from sizer.writeback.sized_values import SizedValue, sized_values_of, subcircuit_names
from sizer.xschem.formulas import JUNCTIONS
from sizer.xschem.kept_netlist import require_unedited

PathLike = str | os.PathLike[str]
_MOST_LISTED = 20


@dataclass(frozen=True)
class Applied:
    """What `apply` did: the `diff` of all files, in unified form, and the files `written`."""

    diff: str
    written: tuple[Path, ...]


def apply(
    folder: PathLike,
    design: int,
    files: PathLike | Iterable[PathLike] = (),
    *,
    out: PathLike | None = None,
    in_place: bool = False,
    new_junctions: bool = False,
) -> Applied:
    """Write the sizes of a design of the run in `folder` into its netlists, or into `files`.

    `files` are xschem schematics, KiCad schematics or netlists. Those that change are written to
    the folder `out` under their own names, or replaced if `in_place`. With neither, nothing is
    written. No file changes unless all can, and would then give the design that was simulated.
    If the spec was made from schematics, those are the default, and `in_place` netlists them again.
    With `new_junctions`, xschem's symbols may work out junction areas that the run kept fixed.

        print(sizer.apply("run1", 42).diff)
        sizer.apply("run1", 42, ["ota.sch"], in_place=True)
    """
    run = StoredRun(folder)
    return apply_design(run, design, _paths(files), out, in_place, Listener(), new_junctions)


def apply_design(
    run: StoredRun,
    design: int,
    files: Sequence[Path],
    out: PathLike | None,
    in_place: bool,
    listener: Listener,
    new_junctions: bool = False,
) -> Applied:
    if out is not None and in_place:
        raise RunError("give either --out or --in-place, not both.")
    sizing = run.design(design).variables
    changes = sized_values_of(run.circuit)
    trees = [] if files else _schematic_trees(run, changes)
    placed, stale = without_stale_copies(_place(run, changes, files, trees))
    by_document: dict[Document, list[FoundValue]] = defaultdict(list)
    for each in placed:
        by_document[each.document].append(each)
    was_tried = partial(_was_tried, run)
    # `mult` and `mf` only scale mismatch, which a run without dies has not simulated.
    may_follow = [] if run.spec.needs_dies else ["mult", "mf"]
    may_follow += JUNCTIONS if new_junctions else ()
    problems = list(missing_devices(placed, changes))
    for own in by_document.values():
        problems += refusals(own, sizing, was_tried, may_follow)
    if problems := list(dict.fromkeys(problems)):
        if unlisted := problems[_MOST_LISTED:]:
            problems[_MOST_LISTED:] = [f"There are {len(unlisted)} more."]
        raise RunError("\n".join([*problems, "No file was changed."]))
    for each in stale:
        listener.warn(
            f"{each.place}: the Value of {each.sized.device.removeprefix(MODEL).upper()} shows "
            f"{each.text}, which is not what is simulated. Change it by hand: the design has "
            f"{spice_number(each.sized.value(sizing))}."
        )
    if following := sorted({key for each in placed for key in followers(each, sizing)}):
        listener.warn(
            f"the symbols also change {', '.join(following)}, which the run kept as they were. "
            "Netlist and simulate again to see what that does."
        )
    _warn_of_the_rest(run, changes, placed, sizing, files, listener)
    contents = {d: rewritten(d, own, sizing) for d, own in by_document.items()}
    contents = {d: content for d, content in contents.items() if content != d.data}
    by_path = {document.path: content for document, content in contents.items()}
    netlists = {t.schematic: t.confirmed_netlist(by_path, sizing, may_follow) for t in trees}
    warn_once(listener, *(tree.edits() for tree in trees))
    targets, writes = {}, {}
    if in_place:
        targets = _in_place(run, contents, are_named=bool(files))
        writes = _outdated(netlists)
    elif out is not None:
        targets = _in_folder(run, contents, Path(out), files)
    writes = {target: contents[d] for d, target in targets.items()} | writes
    write_together(writes, in_place=in_place)
    diff = "".join(document.diff(content) for document, content in contents.items())
    return Applied(diff, tuple(writes))


def _paths(files: PathLike | Iterable[PathLike]) -> list[Path]:
    return [Path(files)] if isinstance(files, str | os.PathLike) else list(map(Path, files))


def _schematic_trees(run: StoredRun, changes: Sequence[SizedValue]) -> list[SchematicTree]:
    trees, real = [], cache(os.path.realpath)
    for then in run.spec.schematic:
        own = [change for change in changes if real(change.file) == real(then.netlist)]
        paths = {key: _where_now(run, path) for key, path in then if isinstance(path, Path)}
        trees.append(SchematicTree(then.model_copy(update=paths), own))
    return trees


def _outdated(netlists: Mapping[Schematic, bytes]) -> dict[Path, bytes]:
    """Those of the new netlists that have to be written. One that is gone is made on demand."""
    found = {}
    for schematic, content in netlists.items():
        if schematic.netlist.is_file() and schematic.netlist.read_bytes() != content:
            require_unedited(schematic)
            found[schematic.netlist] = content
    return found


def _place(
    run: StoredRun,
    changes: Sequence[SizedValue],
    files: Sequence[Path],
    trees: Sequence[SchematicTree],
) -> list[FoundValue]:
    if files:
        documents = [Document(path) for path in {os.path.realpath(p): p for p in files}.values()]
        return find_among(documents, changes, subcircuit_names(run.circuit))
    read: dict[Path, Document] = {}
    placed = [each for tree in trees for each in tree.find(read)]
    drawn = {each.sized for each in placed}
    by_path: dict[Path, list[SizedValue]] = defaultdict(list)
    for change in changes:
        if change not in drawn and change.file != "the netlist":  # one that was given as text
            by_path[_where_now(run, Path(change.file))].append(change)
    for path, own in by_path.items():
        if not path.is_file():
            raise RunError(f"{path}, which the run read, is gone. Name the files to write into.")
        found = find_in(Document(path), own)
        present = {each.sized for each in found}
        if gone := [c.name for c in own if c not in present]:
            raise RunError(
                f"{path} has been edited since the run, and no longer has {', '.join(gone)}. "
                "Change it back, or size the circuit again. No file was changed."
            )
        placed += found
    return placed


def _where_now(run: StoredRun, path: Path) -> Path:
    """The present path of a run's netlist, which may have been moved with the run folder."""
    path = Path(os.path.realpath(path))
    journals = [each for each in run.inputs.landmarks if each.name == FILE_NAME]
    for journal in journals:
        moved = Path(os.path.realpath(run.folder / os.path.relpath(path, journal.parent)))
        if moved.is_file():
            return moved
    return path


def _was_tried(run: StoredRun, values: Mapping[str, float]) -> bool:
    column_of = {name: column for column, name in enumerate(run.spec.variables)}
    columns = [column_of[name] for name in values]
    wanted = list(values.values())
    return any(
        np.isclose(batch.sizings[:, columns], wanted, rtol=1e-12, atol=0).all(axis=1).any()
        for _, batch in run.history()
    )


def _warn_of_the_rest(
    run: StoredRun,
    changes: Sequence[SizedValue],
    placed: Sequence[FoundValue],
    sizing: Mapping[str, float],
    files: Sequence[Path],
    listener: Listener,
) -> None:
    found = {each.sized for each in placed}
    rest = {c.name: c.value(sizing) for c in changes if c not in found}
    used = {change.variable for change in changes}
    rest |= {name: value for name, value in sizing.items() if name not in used}
    listed = ", ".join(f"{name}={spice_number(value)}" for name, value in rest.items())
    where = ", ".join(map(str, files)) or "the run's netlists"
    if not placed:
        raise RunError(
            f"none of the design's values is in {where}. They are {listed}. "
            "Name the files that hold them, or write them out with `sizer export --params`."
        )
    if rest:
        listener.warn(f"these values are not in {where}, and are still to be written: {listed}.")
    if run.spec.parameters:
        fixed = ", ".join(f"{n}={spice_number(v)}" for n, v in run.spec.parameters.items())
        listener.warn(f"the run also had the spec's [parameters], which are not written: {fixed}.")


def _in_place(
    run: StoredRun, documents: Iterable[Document], *, are_named: bool
) -> dict[Document, Path]:
    targets = {document: document.path.resolve() for document in documents}
    ownership = ownership_of(run.spec)
    for path in targets.values():
        is_built_in = path.is_relative_to(NETLISTS.resolve())
        if is_built_in or (not are_named and ownership.is_process_file(str(path))):
            raise RunError(
                f"{path} is part of a library, which other circuits may use. Write a copy with "
                f"--out{'' if is_built_in else ', or name the file if it is your own'}."
            )
        if not os.access(path, os.W_OK) or not path.stat().st_mode & 0o222:
            raise RunError(f"{path} is read-only. Make it writable, or write a copy with --out.")
    require_writable(targets.values())
    return targets


def _in_folder(
    run: StoredRun, documents: Iterable[Document], folder: Path, named: Sequence[Path]
) -> dict[Document, Path]:
    targets = {document: folder / document.path.name for document in documents}
    for target in targets.values():
        alike = [str(document.path) for document, other in targets.items() if other == target]
        if alike[1:]:
            raise RunError(
                f"{' and '.join(alike)} would both become {target}. Name one of them at a time."
            )
        if target.exists() and any(target.samefile(path) for path in named):
            raise RunError(f"--out would replace {target} itself. Use --in-place for that.")
    require_writable(targets.values(), run)
    return targets
