"""The first files of a project that starts from an example."""

import re

from sizer.spec import SpecError, suggest
from sizer.technology.netlists import title_of
from sizer.technology.resources import EXAMPLES, NETLISTS

SPEC_FILE = "spec.toml"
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
