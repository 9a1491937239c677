"""A run's input files, and how to recognise them after the project has moved."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple, Self

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.read.all_benches import read_benches
from sizer.errors import InputError
from sizer.spec import Spec
from sizer.technology.resources import TECHNOLOGIES


class Inputs(NamedTuple):
    """Where the files were when they were read.

    A project may have been moved or copied since. That shows in its `landmarks`, the spec and the
    journal: where one of them lies as it lay before, the files around it are the project's.
    """

    files: tuple[Path, ...]
    landmarks: tuple[Path, ...] = ()

    @classmethod
    def of_circuit(cls, circuit: Circuit) -> Self:
        """For a circuit that has just been read."""
        return cls._of(circuit.spec, circuit.inputs)

    @classmethod
    def of_spec(cls, spec: Spec) -> Self:
        """It reads the decks, to find what they include."""
        included: Iterable[str] = ()
        with contextlib.suppress(InputError):  # they may have been edited or deleted
            included = read_benches(spec, everything=False).files
        return cls._of(spec, included)

    @classmethod
    def _of(cls, spec: Spec, included: Iterable[str]) -> Self:
        paths = [path.absolute() for path in (*_named_in(spec), *map(Path, included))]
        real = [Path(os.path.realpath(path)) for path in paths]
        landmarks = (Path(os.path.realpath(spec.source)),) if spec.source else ()
        return cls(tuple(dict.fromkeys([*paths, *real])), landmarks)

    def to_stored(self, journal: Path) -> dict[str, list[str]]:
        landmarks = (*self.landmarks, journal.resolve())
        return {"files": list(map(str, self.files)), "landmarks": list(map(str, landmarks))}

    @classmethod
    def from_stored(cls, stored: Mapping[str, list[str]] | None, circuit: Circuit) -> Self:
        if stored is not None:
            return cls(tuple(map(Path, stored["files"])), tuple(map(Path, stored["landmarks"])))
        # Format 1 has no list. Its cards know their files, and the decks may still be there.
        decks = [deck for bench in circuit.benches for deck in (bench.deck, bench.statistics)]
        named = {card.file for deck in decks for card in (*deck.cards, *deck.commands)}
        files = (*cls.of_spec(circuit.spec).files, *map(Path, filter(None, named)))
        source = circuit.spec.source
        return cls(files, (source,) if source else ())

    def find(self, path: Path) -> Path | None:
        """The input that the existing file `path` is, by whatever link or spelling, if any."""
        spellings = path.parent.resolve() / path.name, path.resolve()
        for file in self.files:
            if _is_same(path, file) or any(self._is_moved(file, each) for each in spellings):
                return file
        names = {spelling.name for spelling in spellings}
        return next((s for s in self.landmarks if not s.is_absolute() and s.name in names), None)

    def _is_moved(self, before: Path, now: Path) -> bool:
        while before.name and before.name == now.name:
            before, now = before.parent, now.parent
            if any(_lies_alike(landmark, before, now) for landmark in self.landmarks):
                return True
        return False


def _lies_alike(landmark: Path, before: Path, now: Path) -> bool:
    """Whether the folder `now` holds a landmark where the folder `before` held it."""
    if not landmark.is_absolute():  # format 1 kept the spec's path as it was typed
        return os.path.lexists(now / landmark) or os.path.lexists(now / landmark.name)
    return landmark.is_relative_to(before) and os.path.lexists(now / landmark.relative_to(before))


def _is_same(path: Path, other: Path) -> bool:
    try:
        return path.samefile(other)
    except (OSError, ValueError):
        return False


def _named_in(spec: Spec) -> Iterator[Path]:
    yield from filter(None, (spec.source, spec.optimizer.start))
    yield from (schematic.path for schematic in spec.schematic)
    for section in filter(None, (spec.amplifier, *spec.testbench)):
        if section.netlist.path:
            yield section.netlist.path
        if technology := getattr(section, "technology", None):
            place = TECHNOLOGIES / technology  # a built-in name, or else an absolute path
            yield place / "technology.toml" if place.is_dir() else place
