"""Find a run's sized values in the schematics behind its netlists, and confirm them with xschem."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path

from sizer.spec import Schematic
from sizer.spice.netlist.cards import split_cards
from sizer.spice.netlist.device_values import device_values
from sizer.spice.netlist.files import decode, read_bytes
from sizer.writeback.document import Document
from sizer.writeback.notation import read_number
from sizer.writeback.placement import FoundValue, find_in
from sizer.writeback.rewrite import Sizing, rewritten
from sizer.writeback.sized_values import SizedValue
from sizer.xschem.kept_netlist import file_content, netlist_of
from sizer.xschem.program import XschemError

_MOST_SHOWN = 200  # characters of a netlist's line


class SchematicTree:
    """A spec's schematic with all below it, as they are now, and the values sized in them."""

    def __init__(self, schematic: Schematic, changes: Sequence[SizedValue]) -> None:
        self.schematic, self._changes = schematic, changes
        self._present = netlist_of(schematic)

    def find(self, documents: dict[Path, Document]) -> Iterator[FoundValue]:
        """`documents` are those read so far. It grows, since test benches share their cells."""

        def read(path: Path) -> Document:
            if path.resolve() not in documents:
                documents[path.resolve()] = Document(path, symbols=self._present.symbols)
            return documents[path.resolve()]

        cells = self._present.cells
        for change in self._changes:
            if cell := cells.get(change.subcircuit):
                found = find_in(read(cell), [change])
            else:  # a subcircuit that is written out in a block of code
                found = [each for path in cells.values() for each in find_in(read(path), [change])]
                found = [each for each in found if each.declaration.scope == change.subcircuit]
            if not found:
                raise XschemError(
                    f"{cell or self.schematic.path} has no {change.name}, which the run sized. If "
                    "it was renamed or removed, change it back, or size the circuit again. If it "
                    "is a default in a symbol, size it on the instance. No file was changed."
                )
            yield from found

    def edits(self) -> Iterator[str]:
        """Warn if the schematics no longer give the netlist that was kept."""
        netlist = self.schematic.netlist
        if netlist.is_file():
            kept = decode(read_bytes(netlist), str(netlist))[0]
            if difference := _first_difference(kept, self._present.text):
                yield (
                    f"{self.schematic.path.name} or a cell in it has been edited since it was "
                    f"netlisted: it has {difference}. The edits stay, so simulate the design again."
                )

    def confirmed_netlist(
        self, contents: Mapping[Path, bytes], sizing: Sizing, may_follow: Collection[str]
    ) -> bytes:
        """The netlist of the new `contents`. Raises unless just the sized values have changed."""
        data = self._present.text.encode(errors="surrogateescape")
        before = Document(self.schematic.netlist, data)
        wanted = rewritten(before, find_in(before, self._changes), sizing)
        after = netlist_of(self.schematic, contents) if contents else self._present
        text = wanted.decode(errors="surrogateescape")
        if difference := _first_difference(text, after.text, may_follow):
            raise XschemError(
                f"with these sizes, xschem would netlist {self.schematic.path} with {difference}, "
                "which the run simulated. Put a parameter in the symbol's field, and size that. "
                "No file was changed."
            )
        return file_content(self.schematic, after, contents)


def _first_difference(old: str, new: str, ignored: Collection[str] = ()) -> str | None:
    lines = ([card.text for card in split_cards(text, "the netlist")] for text in (old, new))
    for before, after in zip_longest(*lines, fillvalue=""):
        if before != after and _meaning(before, ignored) != _meaning(after, ignored):
            return f"`{after[:_MOST_SHOWN]}` in place of `{before[:_MOST_SHOWN]}`"
    return None


def _meaning(line: str, ignored: Collection[str]) -> tuple[list[str], dict[str, str]]:
    """A line's other words, and its values whatever their order and notation."""
    values, rest = {}, line
    for key, span in sorted(device_values(line).items(), key=lambda item: item[1], reverse=True):
        text = span.of(line)
        number = read_number(text)
        if key not in ignored:
            values[key] = text if number is None else f"{number:.10g}"
        rest = rest[: span.start].rstrip(" =").removesuffix(key) + " " + rest[span.end :]
    return rest.split(), values
