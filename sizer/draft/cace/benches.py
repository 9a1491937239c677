"""Sort a datasheet's parameters into test benches, with their corners, results and limits."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from sizer.draft.cace.data_file import Column, columns_of, without_programs
from sizer.draft.cace.datasheet import UNNAMED, NotCarried, Result, Simulation
from sizer.draft.cace.limits import Bound, bounds_of
from sizer.draft.cace.placeholders import Filling, Point
from sizer.draft.cace.project import Project
from sizer.draft.cace.templates import Corner, Sweep, Template
from sizer.errors import InputError
from sizer.spec.input_limits import MAX_CORNERS
from sizer.spice.control.definitions import as_identifier
from sizer.spice.netlist.reader import Reader

_MOST_DECKS = 32  # for one parameter


@dataclass
class Measurement:
    """A result of one or more parameters."""

    name: str
    parameter: str  # the first of them
    expressions: dict[int, str]  # by the line of the deck before which each is taken
    unit: str
    dies: int
    limits: list[tuple[Bound, str]] = field(default_factory=list)  # each with its block of corners
    in_deck: str = ""  # its name there
    present: float | None = None  # with the schematic's sizes, at the typical conditions


@dataclass
class DraftBench:
    template: Path
    deck: str
    parameters: list[str] = field(default_factory=list)
    blocks: dict[str, list[Corner]] = field(default_factory=dict)
    measurements: list[Measurement] = field(default_factory=list)


class Benches:
    """The parameters that use one template share a bench, unless they fill it in differently."""

    def __init__(self, project: Project) -> None:
        self.benches: list[DraftBench] = []
        self.left_out: dict[str, str] = {}  # the reason for each parameter or result
        self.notes: list[str] = []
        self._project, self._sheet = project, project.sheet
        templates: dict[Path, Template] = {}
        groups: dict[tuple[Template, str], dict[str, Sweep]] = defaultdict(dict)
        reader = Reader()
        for name, parameter in self._sheet.parameters.items():
            with self.leaving_out(name):
                if parameter.ngspice is None:
                    raise NotCarried(f"it is checked by {parameter.tool}, and not by ngspice")
                path = project.template(parameter.ngspice.template)
                if path not in templates:
                    templates[path] = Template(project, path, reader)
                sweep = templates[path].sweep(parameter)
                # Dies would be drawn at all corners of their bench, so they get one of their own.
                groups[templates[path], name if sweep.dies > 1 else ""][name] = sweep
        for (template, _), sweeps in sorted(groups.items(), key=lambda group: bool(group[0][1])):
            with self.leaving_out(*sweeps):
                self._add_group(template, sweeps)

    @contextmanager
    def leaving_out(self, *names: str) -> Iterator[None]:
        try:
            yield
        except (InputError, ValueError) as error:
            self.left_out |= dict.fromkeys(names, " ".join(str(error).split()).rstrip("."))

    def _add_group(self, template: Template, sweeps: dict[str, Sweep]) -> None:
        swept = template.swept_keys([p.filling for each in sweeps.values() for p in each.points])
        shared: list[tuple[Filling, DraftBench]] = []
        for name in sorted(sweeps, key=lambda name: not self._has_limits(name)):
            with self.leaving_out(name):
                variants = _variants(template, swept, sweeps[name].points)
                for label, points in variants.items():
                    fixed = template.fixed_part(swept, points[0].filling)
                    corners = _distinct([template.corner(swept, p.filling) for p in points])
                    self._require_room(corners)
                    # A bench runs only where a limit needs it, or else at all of its corners.
                    bench = next(
                        (
                            bench
                            for filled, bench in shared
                            if filled == fixed
                            if self._has_limits(name) or _has_corners(bench, corners)
                        ),
                        None,
                    )
                    if bench is None:
                        deck = without_programs(template.deck(swept, points[0].filling))
                        shared.append((fixed, bench := DraftBench(template.path, deck)))
                        self.benches.append(bench)
                    typical = [template.corner(swept, p.filling) for p in points if p.is_typical]
                    is_single = len(variants) == len(corners) == sweeps[name].dies == 1
                    blocks = corners, _distinct(typical)
                    self._add_results(bench, name, label, blocks, sweeps[name].dies, is_single)
                if len(variants) > 1:
                    self.notes.append(
                        f"{name} sweeps a condition that no corner can set. It has a test bench "
                        "for each value, and the names of its results end in that value."
                    )

    def _has_limits(self, name: str) -> bool:
        results = self._sheet.parameters[name].spec.values()
        return any(any(bounds_of(result, "", is_single=False)) for result in results)

    def _require_room(self, corners: Sequence[Corner]) -> None:
        earlier = [c for bench in self.benches for block in bench.blocks.values() for c in block]
        if len(earlier) + len(corners) > MAX_CORNERS:
            raise NotCarried(
                f"with its {len(corners):,} corners the spec would have over {MAX_CORNERS:,}"
            )

    def _add_results(
        self,
        bench: DraftBench,
        name: str,
        label: str,
        blocks: tuple[list[Corner], list[Corner]],
        dies: int,
        is_single: bool,
    ) -> None:
        parameter = self._sheet.parameters[name]
        run = parameter.ngspice or Simulation(template="")
        columns = columns_of(bench.deck, f"{bench.template.stem}_0{run.suffix}")
        corners, typical = blocks
        block = self._block(bench, f"{name}{label}", corners)
        for result_name in filter(None, dict.fromkeys([*run.variables, *parameter.spec])):
            subject = name if result_name == UNNAMED else f"{result_name} of {name}"
            with self.leaving_out(subject):
                column = _column(run, result_name, columns, is_asked=result_name in parameter.spec)
                result = parameter.spec.get(result_name, Result())
                unit = result.unit or parameter.unit
                bounds = []
                for bound in bounds_of(
                    result, unit, is_single=is_single and not column.is_waveform
                ):
                    if isinstance(bound, str):
                        self.left_out[f"a limit on {subject}"] = bound
                    elif bound.is_typical and column.is_waveform:
                        self.left_out[f"a limit on {subject}"] = "it is on a waveform's middle"
                    elif typical or not bound.is_typical:
                        bounds.append(bound)
                own = as_identifier(
                    f"{name if result_name == UNNAMED else result_name}{label}".lower()
                )
                for each, expressions, held in _scalars(own, column, bounds):
                    measurement = _added(bench, Measurement(each, name, expressions, unit, dies))
                    for bound in held:
                        where = block
                        if bound.is_typical:
                            where = self._block(bench, f"{block}_typical", typical)
                            self.notes.append(
                                f"CACE limits the median or mean of {subject} over its corners. "
                                "Here that limit holds at its typical conditions."
                            )
                        measurement.limits.append((bound, where))
                if name not in bench.parameters:
                    bench.parameters.append(name)
        for made in filter(None, run.script_variables):
            self.left_out[name if made == UNNAMED else f"{made} of {name}"] = (
                f"the script {run.script} makes it, and sizer runs none of a datasheet's scripts"
            )
        if name not in bench.parameters:
            self.left_out.setdefault(name, "it has no result that a spec can hold")

    def _block(self, bench: DraftBench, wanted: str, corners: list[Corner]) -> str:
        """The name of a block with these corners, which is added if it is new."""
        name = as_identifier(wanted.lower())
        while any(each.blocks.get(name, corners) != corners for each in self.benches):
            name += "_"
        bench.blocks[name] = corners
        return name


def _variants(template: Template, swept: list[str], points: list[Point]) -> dict[str, list[Point]]:
    """The simulations that each deck serves, by the ending of its names. Typical ones are first."""
    by_text: dict[tuple[str, ...], list[Point]] = defaultdict(list)
    for point in sorted(points, key=lambda point: not point.is_typical):
        by_text[tuple(template.fixed_part(swept, point.filling).values())].append(point)
    differs = [len(set(texts)) > 1 for texts in zip(*by_text, strict=True)]
    if len(by_text) > _MOST_DECKS:
        keys = zip(template.fixed_part(swept, points[0].filling), differs, strict=True)
        names = ", ".join(f"CACE{key}" for key, is_swept in keys if is_swept)
        raise NotCarried(f"no corner can set {names}, which would take {len(by_text)} decks")
    variants: dict[str, list[Point]] = {}
    for texts, own in by_text.items():
        words = [text for text, is_swept in zip(texts, differs, strict=True) if is_swept]
        variants["".join(f"_{word.replace('-', 'm')}" for word in words) if variants else ""] = own
    return variants


def _distinct(corners: list[Corner]) -> list[Corner]:
    return list({tuple(corner.items()): corner for corner in corners}.values())


def _has_corners(bench: DraftBench, corners: list[Corner]) -> bool:
    limited = {block for each in bench.measurements for _, block in each.limits}
    return not limited or all(any(c in bench.blocks[block] for block in limited) for c in corners)


def _column(run: Simulation, name: str, columns: dict[int, Column], *, is_asked: bool) -> Column:
    if name not in run.variables:
        raise NotCarried("it is not among the `variables` that its template writes")
    column = columns.get(run.variables.index(name))
    if not is_asked and (column is None or column.is_waveform):
        raise NotCarried("it is a waveform, which the datasheet only plots")
    if column is None:
        raise NotCarried(f"column {run.variables.index(name) + 1} of its data file has no result")
    return column


def _scalars(
    name: str, column: Column, bounds: list[Bound]
) -> Iterator[tuple[str, dict[int, str], list[Bound]]]:
    """A waveform meets its limits if its extremes do. With just one limit it keeps its name."""
    if not column.is_waveform:
        yield name, column.expressions, bounds
        return
    sides = sorted({bound.side for bound in bounds} or {"min", "max"})
    for side in sides:
        extremes = {line: f"vec{side}({each})" for line, each in column.expressions.items()}
        yield (
            f"{name}_{side}" if sides[1:] else name,
            extremes,
            [b for b in bounds if b.side == side],
        )


def _added(bench: DraftBench, new: Measurement) -> Measurement:
    for each in bench.measurements:
        if (each.name, each.expressions) == (new.name, new.expressions):
            return each
    bench.measurements.append(new)
    return new
