"""Small schematics and symbols, and the netlists that the real xschem makes of them."""

import os
import re
import shutil
import subprocess

import pytest

HEADER = "v {xschem version=3.4.4 file_version=1.2}\n"
_START_UP = "set XSCHEM_LIBRARY_PATH [file dirname [info script]]/symbols\n"
_START_UP += "append XSCHEM_LIBRARY_PATH :${XSCHEM_SHAREDIR}/xschem_library/devices\n"


def _is_installed():
    if not shutil.which("xschem"):
        return False
    done = subprocess.run(["xschem", "--version"], capture_output=True, text=True)
    version = re.search(r"V(\d+)\.(\d+)", done.stdout + done.stderr)
    return bool(version) and tuple(map(int, version.groups())) >= (3, 4)


needs_xschem = pytest.mark.skipif(
    not _is_installed(), reason="needs xschem 3.4: scripts/install_xschem.sh"
)


def symbol(form, template="", kind="primitive"):
    """One with the pins p and n, placed as those of xschem's own resistor."""
    pins = (
        "B 5 -2.5 -32.5 2.5 -27.5 {name=p dir=inout}\nB 5 -2.5 27.5 2.5 32.5 {name=n dir=inout}\n"
    )
    return f'{HEADER}K {{type={kind}\nformat="{form}"\ntemplate="name=X1 {template}"}}\n{pins}'


def schematic(*parts):
    """Each part is a symbol's name, its attributes, and the nets of its two pins if it has any."""
    lines = []
    for index, (name, attributes, *nets) in enumerate(parts):
        lines.append(f"C {{{name}.sym}} {100 * index} 0 0 0 {{{attributes}}}\n")
        for y, net in zip((-30, 30), nets, strict=False):
            lines.append(f"C {{lab_pin.sym}} {100 * index} {y} 0 0 {{name=p lab={net}}}\n")
    return HEADER + "".join(lines)


def netlisted(path):
    """The netlist's path. Symbols are xschem's own, or in `symbols` beside the schematic."""
    folder = path.parent
    (folder / "xschemrc").write_text(_START_UP)
    netlist = path.with_suffix(".spice")
    netlist.unlink(missing_ok=True)
    subprocess.run(
        ["xschem", "--no_x", "--no_readline", "--netlist", "--quit", "-o", folder, path],
        cwd=folder,
        env=os.environ | {"HOME": str(folder), "PWD": str(folder)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=60,
    )
    assert "IS MISSING" not in netlist.read_text()
    return netlist
