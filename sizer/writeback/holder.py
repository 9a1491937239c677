"""What every kind of file is read into: the places where it holds values."""

from dataclasses import dataclass

from sizer.writeback.excerpt import Excerpt

PARAMETERS = ".param"  # stands for a device's name where a line defines parameters


@dataclass(frozen=True, eq=False)
class Holder:
    """A device, or a line that defines parameters.

    One symbol may be several devices, as in an array or on a sheet that is used twice.
    """

    names: tuple[str, ...]  # one for each device, in lower case
    values: dict[str, Excerpt]  # by the keys that they have in the netlist
    start: int  # its offset in the file
    scope: str = ""  # the .subckt around it in this file
    prefixes: str = ""  # letters that the netlister may put before a name
    is_si: bool = False  # whether M is mega
    is_copy: bool = False  # whether it only shows a value that stands elsewhere
    end: int | None = None  # where `key=value` can be added
    spellings: dict[str, str] | None = None  # of the keys that can be; None for any

    def netlist_names(self, name: str) -> list[str]:
        return [name, *(letter + name for letter in self.prefixes if name[:1] != letter)]
