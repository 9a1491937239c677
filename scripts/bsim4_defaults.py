"""List the BSIM4 parameters that may be left out of a model card when they have their default.

    python scripts/bsim4_defaults.py NGSPICE_GIT_FOLDER > sizer/spice/render/bsim4_defaults.txt

A parameter is listed if all this holds for each of ngspice's four BSIM4 devices, in each release:
its default is the same constant; nothing else asks whether it was given; nothing else assigns it;
and nothing reads it before its default is filled in.
"""

import io
import re
import subprocess
import sys
import tarfile
import textwrap
from collections import Counter, defaultdict

RELEASES = range(39, 47)
DEVICES = ("bsim4", "bsim4v5", "bsim4v6", "bsim4v7")
NUMBER = r"-?[\d.]+(?:[eE][+-]?\d+)?"
KEYWORD = re.compile(r'\w+\("(\w+)",(\w+_MOD_\w+),')
SETTER = re.compile(r"case(\w+):mod->(\w+)=value->[ri]Value;mod->(\w+Given)=TRUE;break;")
DEFAULT = re.compile(rf"(?<=[;{{}}])if\(!model->(\w+Given)\)\{{?model->(\w+)=({NUMBER});")


def sources(repository, release, device):
    """A device's C files by name, without comments and white space."""
    command = ["git", "archive", f"ngspice-{release}", f"src/spicelib/devices/{device}"]
    archive = subprocess.check_output(command, cwd=repository)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        texts = {m.name: files.extractfile(m).read() for m in files if m.name.endswith(".c")}
    return {
        name.rpartition("/")[2]: re.sub(r"(?s)/\*.*?\*/|//[^\n]*|\s", "", text.decode("latin-1"))
        for name, text in texts.items()
    }


def safe_defaults(files):
    (setters,) = (text for name, text in files.items() if name.endswith("mpar.c"))
    (setup,) = (text for name, text in files.items() if name.endswith("set.c"))
    others = [text for text in files.values() if text is not setters and text is not setup]
    keywords = defaultdict(list)
    for keyword, identifier in KEYWORD.findall("".join(others)):
        keywords[identifier].append(keyword)
    defaults = {match[1]: match for match in DEFAULT.finditer(setup)}
    asked = Counter(re.findall(r"model->(\w+Given)", "".join([setup, *others])))
    marked = Counter(re.findall(r"mod->(\w+Given)", setters))
    assigned = set(re.findall(r"model->(\w+)[-+*/]?=(?!=)", "".join(others)))
    assignments = defaultdict(set)
    for field, value in re.findall(r"model->(\w+)([-+*/]?=(?!=)[^;]*);", setup):
        assignments[field].add(value)
    first_use = {match[1]: match.start() for match in [*re.finditer(r"model->(\w+)", setup)][::-1]}
    found = {}
    for identifier, field, flag in SETTER.findall(setters):
        default = defaults.get(flag)
        if (
            default is not None
            and default[2] == field
            and len(keywords[identifier]) == asked[flag] == marked[flag] == 1
            and field not in assigned
            and len(assignments[field]) == 1
            and first_use[field] > default.start()
        ):
            found[keywords[identifier][0]] = float(default[3])
    return found


def main():
    tables = [
        safe_defaults(sources(sys.argv[1], r, device)) for r in RELEASES for device in DEVICES
    ]
    shared = set.intersection(*(set(table.items()) for table in tables))
    print(f"* Made by scripts/bsim4_defaults.py from ngspice {RELEASES[0]} to {RELEASES[-1]}.")
    print(textwrap.fill(" ".join(f"{name}={value:.12g}" for name, value in sorted(shared)), 100))


if __name__ == "__main__":
    main()
