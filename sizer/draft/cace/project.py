"""The project around a datasheet: its folders, its PDK, and how its schematics are netlisted."""

import itertools
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sizer.draft.cace.datasheet import Datasheet, DatasheetError, NotCarried
from sizer.spec import Schematic
from sizer.spice.netlist.files import decode, in_any_case, read_bytes
from sizer.xschem.kept_netlist import file_content, netlist_of
from sizer.xschem.netlisting import netlist_schematic, path_from
from sizer.xschem.program import XschemError

_PDK_ROOTS = ("~/.ciel", "~/.volare", "/usr/share/pdk", "/usr/local/share/pdk")
_START_UP_NAMES = ("spiceinit", ".spiceinit", "spinit")


class Project:
    """Writes what all decks share into `folder`. No file is ever replaced."""

    def __init__(self, path: Path, sheet: Datasheet, folder: Path) -> None:
        self.sheet, self.folder = sheet, folder.resolve()
        self.written: list[Path] = []
        self._path = path
        self.root = (path.parent / (sheet.paths.get("root") or ".")).resolve()
        self._templates = [self._folder("templates", "cace/templates"), self._folder("testbench")]
        self._templates += [path.parent.resolve() / "templates", path.parent.resolve()]
        self._drawings = self._folder("schematic", "xschem")
        roots = (os.environ.get("PDK_ROOT"), *map(os.path.expanduser, _PDK_ROOTS))
        found = (Path(root).absolute() for root in roots if root)
        self.pdk_root = next((root for root in found if (root / sheet.pdk).is_dir()), None)

    def netlist_design(self) -> tuple[Schematic, set[str]]:
        """Write the design's subcircuit. Returns its [[schematic]], and the names of its cells."""
        drawing = in_any_case(self._drawings / f"{self.sheet.name}.sch")
        if not drawing.is_file():
            raise DatasheetError(
                f"{self._path}: there is no schematic {drawing}. Check `name` and `paths`."
            )
        self._xschemrc = self.write("design", ".xschemrc", self._xschemrc_text().encode())
        self._design = self.free_path(self.sheet.name.replace(" ", "_"), ".spice")
        keys = {"path": drawing, "netlist": self._design, "xschemrc": self._xschemrc}
        schematic = Schematic.model_validate(keys | {"subcircuit": True})
        with self._naming_own_xschemrc():
            netlisted = netlist_of(schematic)
        self.write(self._design.stem, ".spice", file_content(schematic, netlisted))
        return schematic, set(netlisted.cells)

    def copy_start_up(self, own: str | None) -> bool:
        """Give ngspice the settings that CACE would. False if the folder has its own."""
        paths = [self.root / own] if own else []
        paths += [path for name in _START_UP_NAMES if (path := self._in_pdk(f"ngspice/{name}"))]
        if not (path := next(filter(os.path.isfile, paths), None)):
            return True
        if os.path.lexists(self.folder / ".spiceinit"):
            return False
        text = decode(read_bytes(path), str(path))[0]
        for name, value in (("PDK_ROOT", self.pdk_root), ("PDK", self.sheet.pdk)):
            text = str(value).join(re.split(rf"\${name}\b|\$\{{{name}\}}", text)) if value else text
        self.write("", ".spiceinit", text.encode())
        return True

    def template(self, name: str) -> Path:
        """The text format names a template's netlist, which is made from its schematic."""
        for suffix, folder in itertools.product((".sch", Path(name).suffix), self._templates):
            if (path := in_any_case(folder / Path(name).with_suffix(suffix))).is_file():
                return path
        raise NotCarried(f"its template {name} is not in {self._templates[0]}")

    def reserved(self, template: Path) -> dict[str, str]:
        """The values of the placeholders that are no conditions."""
        values = {
            "filename": template.stem,
            "simpath": ".",
            "N": "0",
            "DUT_name": self.sheet.name,
            "DUT_path": self._design.name,
            "include_DUT": self._design.name,
            "netlist_source": "schematic",
            "root": path_from(self.folder, self.root),
            "templates": path_from(self.folder, template.parent),
            "PDK": self.sheet.pdk,
            "jobs": "1",
            "random": "1",
        }
        return values | ({"PDK_ROOT": self.pdk_root.as_posix()} if self.pdk_root else {})

    def netlist_template(self, template: Path, text: str) -> str:
        """The deck, without continuation lines, that includes the design and does not define it."""
        if template.suffix == ".sch":
            name = f"{self.sheet.name}.sym"
            symbol = read_bytes(in_any_case(self._drawings / name))
            with (
                tempfile.TemporaryDirectory(prefix="sizer-") as temporary,
                self._naming_own_xschemrc(),
            ):
                primitive = Path(temporary, name)
                primitive.write_bytes(re.sub(rb'type="?subcircuit"?', b"type=primitive", symbol))
                instance = rf"(?m)^C \{{(?:[^}}]*/)?{re.escape(name)}\}}"
                content = re.sub(instance, lambda _: f"C {{{primitive}}}", text).encode()
                text = netlist_schematic(
                    template, self.folder, xschemrc=self._xschemrc, contents={template: content}
                ).text
        return re.sub(r"\n\+", " ", text)

    def with_design(self, deck: str) -> str:
        """Some templates draw the design and do not include it."""
        name = self._design.name
        if re.search(rf"(?im)^\s*\.inc\w*\s+\W?{re.escape(name)}", deck):
            return deck
        return with_lines(deck, [f".include {name}"])

    def free_path(self, stem: str, suffix: str) -> Path:
        names = (f"{stem}{f'_{n}' if n > 1 else ''}{suffix}" for n in itertools.count(1))
        return next(path for name in names if not os.path.lexists(path := self.folder / name))

    def write(self, stem: str, suffix: str, content: bytes) -> Path:
        path = self.free_path(stem, suffix)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.written.append(path)
        path.write_bytes(content)
        return path

    @contextmanager
    def _naming_own_xschemrc(self) -> Iterator[None]:
        """Each draft writes its own anew, so a fix belongs in the project's."""
        try:
            yield
        except XschemError as error:
            own = str(self._drawings / "xschemrc")
            raise XschemError(str(error).replace(str(self._xschemrc), own)) from None

    def _folder(self, key: str, default: str = "cace") -> Path:
        return in_any_case(self.root / (self.sheet.paths.get(key) or default))

    def _in_pdk(self, name: str) -> Path | None:
        return self.pdk_root and self.pdk_root / self.sheet.pdk / "libs.tech" / name

    def _xschemrc_text(self) -> str:
        """CACE names the PDK in the environment, and a project's own xschemrc relies on that."""

        def word(path: Path) -> str:
            text = re.sub(r"[^\w/.+-]", r"\\\g<0>", path_from(self.folder, path))
            return f"[file normalize [file join $sizer_here {text}]]"

        lines = ["# Sets xschem up as CACE does.", "set sizer_before [pwd]"]
        lines += ["set sizer_here [file dirname [file normalize [info script]]]"]
        lines += [f"set ::env(PDK) {{{self.sheet.pdk}}}", f"cd {word(self._drawings)}"]
        if self.pdk_root:
            root = word(self.pdk_root)
            lines += [f"if {{![info exists ::env(PDK_ROOT)]}} {{set ::env(PDK_ROOT) {root}}}"]
        files = [self._drawings / "xschemrc", self._in_pdk("xschem/xschemrc")]
        lines += [f"source {word(path)}" for path in files if path and path.is_file()][:1]
        folders = [self._drawings, self._in_pdk("xschem"), self.root]
        lines += [f"append XSCHEM_LIBRARY_PATH :{word(f)}" for f in folders if f and f.is_dir()]
        return "\n".join([*lines, "cd $sizer_before", ""])


def with_lines(deck: str, lines: list[str]) -> str:
    """The deck with some lines after its title."""
    title, _, rest = deck.partition("\n")
    return "\n".join([title, *lines, rest])
