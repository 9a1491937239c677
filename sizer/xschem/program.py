"""Run the user's xschem once, without a screen, as the project's `xschemrc` sets it up."""

import os
import re
import shutil
import stat
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from sizer.spice.errors import DeckError

_MOST_SECONDS = 300
_FOLDERS_ABOVE = 3
# xschem pastes paths into Tcl commands as they are.
_READ_AS_TCL = re.compile(r'[][{}$";\\\x00-\x1f]')
# After the xschemrc, and before xschem would open the ports that it asks for.
_SETTINGS = (
    "set bespice_listen_port {}; set xschem_listen_port {}; set XSCHEM_START_WINDOW {}; "
    "set sizer_local [expr {[info exists local_netlist_dir] && $local_netlist_dir}]; "
    "set local_netlist_dir 0"
)
# xschem finds every file through abs_sym_path. Wrapped, that tells which files it reads, and
# can hand it a stand-in. Paths come in the environment, so that they stay text.
_SCRIPT = r"""
set sizer_log [open $env(SIZER_WORK)/log w]
fconfigure $sizer_log -buffering line
puts $sizer_log [expr {$sizer_local ? "" : $netlist_dir}]
proc update_recent_file {args} {}
rename abs_sym_path sizer_abs_sym_path
proc abs_sym_path {name args} {
    set path [sizer_abs_sym_path $name {*}$args]
    if {![file isfile $path]} {return $path}
    puts $::sizer_log "$name\t$path"
    # With a bracket in its path, xschem would take a symbol for its own schematic.
    if {[string first ( $path] >= 0} {set ::search_schematic 1}
    # A symbol's schematic is taken from beside it, without another look-up.
    set sheet [expr {[file extension $path] eq ".sym" ? "[file rootname $path].sch" : $path}]
    puts $::sizer_log "$sheet\t$sheet"
    set root $::env(SIZER_WORK)/root
    set stand_in $root[file normalize $sheet]
    if {[file isfile $stand_in] && [file type $stand_in] eq "file"} {
        return $root[file normalize $path]
    }
    return $path
}
# Last on the path: xschem's own symbols, with and without `devices/`, and those beside the sheet.
set sizer_library $XSCHEM_SHAREDIR/xschem_library
lappend pathlist $sizer_library $sizer_library/devices $env(SIZER_FOLDER)
foreach option {flat_netlist split_files lvs_netlist top_is_subckt netlist_show} {set $option 0}
xschem load [abs_sym_path $env(SIZER_SCHEMATIC)]
set netlist_dir $env(SIZER_WORK)/out
xschem set netlist_type spice
xschem netlist
"""


class XschemError(DeckError):
    """xschem is missing, or cannot netlist a schematic."""


class Output(NamedTuple):
    """What one run of xschem gave."""

    text: str
    found: dict[str, Path]  # each file that it looked up, by the name that it was asked for
    files: list[Path]  # the same, and any others of those names
    netlist_folder: Path  # where the user's own netlists go
    messages: str


def find_program() -> str | None:
    return shutil.which("xschem")


def find_xschemrc(schematic: Path) -> Path | None:
    """The project's, or else the PDK's. None leaves xschem to the user's own."""
    for folder in list(schematic.parents)[: _FOLDERS_ABOVE + 1]:
        if folder != schematic.parent and folder.stat().st_mode & stat.S_ISVTX:
            break  # a shared folder, such as /tmp, is no part of a project
        for path in (folder / "xschemrc", folder / "xschem/xschemrc"):
            if path.is_file():
                return path
        if (folder / ".git").exists():
            break
    own = Path(os.environ.get("HOME", "/"), ".xschem/xschemrc")
    if os.access(own, os.R_OK) and re.search(rb"(?m)^\s*[^#\s]", own.read_bytes()):
        return None
    root, process = os.environ.get("PDK_ROOT"), os.environ.get("PDK")
    if not root:
        return None
    processes = [Path(root, process)] if process else Path(root).glob("*")
    paths = [each.absolute() / "libs.tech/xschem/xschemrc" for each in processes]
    paths = [path for path in paths if os.access(path, os.R_OK)]
    return paths[0] if len(paths) == 1 else None


def run_xschem(
    schematic: Path,
    xschemrc: Path | None,
    stand_ins: Mapping[Path, bytes],
    symbol: Path | None = None,
) -> Output:
    """Netlist a schematic, or else a sheet with only its `symbol`. No file of the user's changes.

    xschem reads the contents `stand_ins` in place of the schematics at those paths.
    """
    program = find_program()
    if program is None:
        raise XschemError(
            f"{schematic}: netlisting it needs xschem 3.4 or later, which is not on the PATH. "
            "Install it, or work from a netlist instead."
        )
    is_projects = xschemrc is not None and "libs.tech" not in xschemrc.parts
    folder = xschemrc.parent if xschemrc and is_projects else schematic.parent
    with tempfile.TemporaryDirectory(prefix="sizer-") as temporary:
        work = Path(temporary).resolve()
        for path in filter(None, (schematic, xschemrc, symbol, work, *stand_ins)):
            _require_plain_name(path)
        (work / "out").mkdir()
        (work / "netlist.tcl").write_text(_SCRIPT)
        _mirror(stand_ins, work / "root")
        top = work / "sizer_sheet.sch" if symbol else schematic
        if symbol:
            head = b"v {xschem version=3.4.4 file_version=1.2}\n"
            top.write_bytes(head + b"C {%b} 0 0 0 0 {name=x1}\n" % bytes(symbol))
        command = [program, "--no_x", "--no_readline", "--quit", "--tcl", _SETTINGS]
        command += ["--script", str(work / "netlist.tcl")]
        if xschemrc and xschemrc != folder / "xschemrc":
            command += ["--rcfile", str(xschemrc)]
        paths = {"SIZER_WORK": work, "SIZER_SCHEMATIC": top, "SIZER_FOLDER": schematic.parent}
        messages = _run(command, folder, paths, schematic)
        made = [path for path in (work / "out").iterdir() if not path.name.startswith(".")]
        if not made:
            raise XschemError(
                f"{schematic}: xschem made no netlist of it. sizer needs xschem 3.4 or later. "
                f"It said:\n{messages[-1000:]}"
            )
        text, log = (
            path.read_bytes().replace(bytes(work / "root"), b"").decode(errors="surrogateescape")
            for path in (made[0], work / "log")
        )
    netlist_folder, *lines = log.removesuffix("\n").split("\n")
    pairs = [(name, folder / path) for name, _, path in (line.partition("\t") for line in lines)]
    files = [path for path in dict.fromkeys(path for _, path in pairs) if path.is_file()]
    own_folder = folder / netlist_folder if netlist_folder else schematic.parent / "simulation"
    return Output(text, dict(pairs), files, own_folder, messages)


def _run(command: list[str], folder: Path, paths: Mapping[str, Path], schematic: Path) -> str:
    variables = {name: str(path) for name, path in paths.items()}
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | variables | {"PWD": str(folder), "LC_ALL": "C.UTF-8"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=_MOST_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise XschemError(
            f"{schematic}: xschem did not netlist it in {_MOST_SECONDS} s. Try it in xschem itself."
        ) from None
    except OSError as error:
        raise XschemError(f"cannot run {command[0]}: {error.strerror}. Install it again.") from None
    return done.stdout.decode(errors="replace").strip()


def _require_plain_name(path: Path) -> None:
    for spelling in (str(path), os.path.realpath(path)):
        if found := _READ_AS_TCL.search(spelling):
            raise XschemError(
                f"{spelling}: xschem would take the {found[0]!r} in this path for Tcl. "
                "Rename the file or folder, or work from a netlist instead."
            )


def _mirror(contents: Mapping[Path, bytes], root: Path) -> None:
    """Write files below `root`, with links to all around them, so that relative paths hold."""
    contents = {path.parent.resolve() / path.name: content for path, content in contents.items()}
    for path, content in contents.items():
        copy = root / path.relative_to("/")
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(content)
    for folder in {folder for path in contents for folder in path.parents[: _FOLDERS_ABOVE + 1]}:
        for neighbour in folder.iterdir() if os.access(folder, os.R_OK) else ():
            link = root / neighbour.relative_to("/")
            if not os.path.lexists(link):
                link.symlink_to(neighbour)
