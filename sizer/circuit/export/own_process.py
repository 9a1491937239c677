"""A bench that needs a process of its own: the user's files, sized, and a way to run them."""

import shlex
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from sizer.circuit.export.bench_script import measuring_commands, without_measure_cards
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.records import Conditions
from sizer.spice.netlist.files import read_bytes
from sizer.spice.ngspice.deck_results import RESULT_PREFIX, UNSET
from sizer.spice.plain.editing import condition_cards, design_files
from sizer.spice.plain.printout import place_commands

_RESULTS = "sizer_results.raw"


class OwnProcess(NamedTuple):
    files: dict[str, bytes]
    commands: list[str]  # run it, and leave its results in the constant vectors `sizer_<name>`
    results: list[str]


def own_process(bench: Bench, conditions: Conditions, folder: str) -> OwnProcess:
    """The files and commands that run one bench apart. All paths begin with `folder`."""
    original = bench.deck.original
    assert original is not None
    commands, results = measuring_commands(without_measure_cards(bench, conditions))
    vectors = [RESULT_PREFIX + name for name in results]
    closing = ["setplot const", "unset appendwrite", f"write {_RESULTS} {' '.join(vectors)}"]
    edited = place_commands(original, commands, lambda number, card, own: [own], closing)
    cards = condition_cards(bench.deck, conditions.temperature, conditions.seed)
    files = design_files(original, conditions.parameters, cards, *edited)
    files |= {p: read_bytes(Path(name)) for p, name in original.names.items() if p not in files}
    main = PurePosixPath("files", original.main)
    # No command of sizer's writes a file by the start-up file's own name, lest it be the user's.
    start_up = files.pop(str(PurePosixPath(original.main).with_name(".spiceinit")))
    ngspice = shlex.join(["ngspice", "-b", f"./{main.name}"])
    script = [
        'cd "$(dirname "$0")"',
        f"rm -f {_RESULTS}",
        f"mkdir -p {shlex.join(f'files/{name}' for name in original.folders)}",
        "chmod -R u+x files",
        f"cp spiceinit {shlex.quote(str(main.with_name('.spiceinit')))}",
        "unset SPICE_USERINIT_DIR",
        f"(cd {shlex.quote(str(main.parent))} && {ngspice}) >log 2>&1",
        f"mv {shlex.quote(str(main.parent / _RESULTS))} .\n",
    ]
    fetching = [
        f"shell sh {folder}/run.sh",
        "setplot const",
        *(f"let {vector} = {UNSET:g}" for vector in vectors),
        f"load {folder}/{_RESULTS}",
        "set sizer_plot = $curplot",
        "setplot const",
        *(f"let {vector} = {{$sizer_plot}}.{vector}" for vector in vectors),
    ]
    paths = {f"{folder}/files/{path}": content for path, content in files.items()}
    paths[f"{folder}/spiceinit"] = start_up
    paths[f"{folder}/run.sh"] = "\n".join(script).encode(errors="surrogateescape")
    return OwnProcess(paths, fetching, results)
