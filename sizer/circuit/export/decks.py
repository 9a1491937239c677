"""The files from which plain `ngspice -b` prints a design's measurements."""

import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from sizer.circuit.evaluate.jobs import on_die
from sizer.circuit.export.bench_script import bench_script
from sizer.circuit.export.own_process import own_process
from sizer.circuit.export.worst_case_script import WorstCaseScript
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import conditions_of
from sizer.circuit.model.spec_queries import formula_names
from sizer.spice.control.confinement import variables_set
from sizer.spice.ngspice.deck_results import DeckResults

_WIDTH = 100
# `cd $inputdir` would run any backticks in the folder's name, as ngspice looks for them after it
# has filled in variables. So the name goes into a file, from which sh makes a link to the folder.
# ngspice turns {$} into a plain $.
_ENTER_OWN_FOLDER = (
    "* Go to the folder of this file, whatever characters its name has.",
    "setcs sizer_tmp = `mktemp -d /tmp/sizer.XXXXXX`",
    "if $?sizer_tmp",
    "  set > $sizer_tmp/variables",
    """  echo 'name={$}(sed -n "s,^  inputdir.,,p" $sizer_tmp/variables)' > $sizer_tmp/link""",
    """  echo 'cd -P -- "{$}name" && ln -s "{$}(pwd)" $sizer_tmp/folder' >> $sizer_tmp/link""",
    "  shell sh $sizer_tmp/link",
    "  cd $sizer_tmp/folder",
    "  shell rm -r $sizer_tmp",
    "end",
)


def deck_files(
    circuit: Circuit,
    sizing: Mapping[str, float],
    corners: Sequence[int],
    name: str,
    title: str,
    die: int | None = None,
) -> dict[str, bytes]:
    """The contents of the file `name`, and of any that it needs, by their paths from its folder.

    One ngspice deck holds one circuit and is read in one dialect. So for several benches or
    corners, or for start-up settings, `name` is a driver that runs decks in a folder beside it.
    """
    if die is not None:
        circuit = replace(circuit, benches=tuple(bench.as_die() for bench in circuit.benches))
    benches = circuit.benches_at(corners[0])
    if len(corners) == len(benches) == 1 and not (
        benches[0].deck.settings or benches[0].deck.files or benches[0].deck.is_plain
    ):
        return {name: _single_deck(circuit, sizing, corners[0], title, die)}
    folder = _folder_beside(name)
    worst_case = WorstCaseScript(circuit, circuit.measurements, corners)
    files: dict[str, bytes] = {}
    # The driver's own, empty circuit goes first: ngspice crashes on freeing a circuit that is
    # older than a compiled model.
    commands = ["remcirc", *_ENTER_OWN_FOLDER, f"cd {folder}", *worst_case.opening()]
    for place, corner in enumerate(corners):
        conditions = conditions_of(circuit.spec, corner, sizing)
        label = re.sub(r"[^\w ,.=°+-]", "_", circuit.corners[corner].name)
        for bench in circuit.benches_at(corner):
            stem = f"{place + 1}_{bench.label}"
            commands.append(f"* {bench.label} at {label}")
            if bench.deck.is_plain:
                process = own_process(bench, on_die(bench, conditions, die), stem)
                files |= {f"{folder}/{path}": content for path, content in process.files.items()}
                commands += process.commands
                commands += [*worst_case.after_bench(bench, process.results), "destroy all"]
                continue
            script = bench_script(bench, on_die(bench, conditions, die), keeps_cards=False)
            part = f"{stem}.cir"
            files[f"{folder}/{part}"] = _deck(
                f"{title}, at {label}", script.circuit, script.commands
            )
            files |= {f"{folder}/{data}": content for data, content in bench.deck.files.items()}
            commands += [*bench.deck.settings, f"source {part}"]
            commands += [*worst_case.after_bench(bench, script.results), "destroy all", "remcirc"]
            left = variables_set([*bench.deck.settings, *map(str.strip, script.commands)])
            if left:
                commands.append(f"unset {' '.join(left)}")
        commands += worst_case.after_corner(corner, conditions.parameters)
    note = f"* It runs the decks in {folder}, which must stay beside it."
    return {name: _deck(title, [note], _whole([*commands, *worst_case.closing()]))} | files


def _folder_beside(name: str) -> str:
    """A folder name that is safe in a command, and that no other export's name leads to."""
    plain = re.sub(r"[^a-z0-9_-]", "_", (name.rpartition(".")[0] or name).lower())[:100]
    if name != f"{plain}.cir":
        plain += f"_{zlib.crc32(name.encode(errors='surrogateescape')):08x}"
    return f"{plain}_decks"


def _single_deck(
    circuit: Circuit, sizing: Mapping[str, float], corner: int, title: str, die: int | None
) -> bytes:
    (bench,) = circuit.benches_at(corner)
    conditions = conditions_of(circuit.spec, corner, sizing)
    printed, read = DeckResults(bench.deck).printed, formula_names(circuit.spec)
    keeps_cards = all(bench.names.get(own) == own and own not in read for own in printed)
    # The cards would also be printed for a loop's sweeps, or under a name that the spec has taken.
    keeps_cards &= not bench.probes.loops and printed.keys().isdisjoint(bench.probes.names)
    script = bench_script(bench, on_die(bench, conditions, die), keeps_cards=keeps_cards)
    names = [name for name in circuit.measurements if not (keeps_cards and name in printed)]
    worst_case = WorstCaseScript(circuit, names, [corner])
    commands = [
        *worst_case.opening(),
        *script.commands,
        *worst_case.after_bench(bench, script.results),
        *worst_case.after_corner(corner, conditions.parameters),
        *worst_case.closing(),
    ]
    return _deck(title, script.circuit, _whole(commands))


def _whole(commands: Iterable[str]) -> list[str]:
    return ["set num_threads=1", *commands, "quit"]


def _deck(title: str, circuit: Iterable[str], commands: Iterable[str]) -> bytes:
    lines = [f"* {title}", *map(continued, circuit), ".control", *commands, ".endc", ".end\n"]
    return "\n".join(lines).encode(errors="surrogateescape")


def continued(line: str) -> str:
    """A long model card over several lines, broken only between its parameters."""
    if len(line) <= _WIDTH or not line.startswith(".model") or '"' in line:
        return line
    rows = [""]
    for part in re.split(r"(?<=[\w)}']) (?=\w+ ?=(?!=))", line):
        if rows[-1] and len(rows[-1]) + len(part) >= _WIDTH:
            rows.append("+")
        rows[-1] = f"{rows[-1]} {part}".lstrip()
    return "\n".join(rows)
