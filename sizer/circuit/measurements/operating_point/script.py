"""Control lines that read the transistors at an operating point, and what to make of the values."""

from collections.abc import Collection, Iterator, Sequence

from sizer.circuit.measurements.operating_point.transistors import AREA_KEYS, with_stand_ins
from sizer.circuit.model.probes import TAPPED, Probes
from sizer.spec import SATURATION_MARGIN
from sizer.spice.control.syntax import when
from sizer.spice.hierarchy.operating_point import OperatingPoint, operating_points, reported_vectors
from sizer.spice.hierarchy.probed_devices import ProbedDevice
from sizer.spice.ngspice.deck_results import RESULT_PREFIX, UNSET
from sizer.spice.ngspice.simulator import Vectors

# The value of a transistor that an `.if` has left out. It changes neither the sum nor the least.
_ABSENT = {"area": 0.0, SATURATION_MARGIN: 1e9}
_MOST_IN_TABLE = 1000
_TABLE = f"{TAPPED}operating_points"


def declarations(probes: Probes, wanted: Collection[str]) -> list[str]:
    """A place for each transistor, and one more: ngspice cannot index a single number."""
    return [
        f"let {TAPPED}{name} = unitvec({len(devices) + 1}) * {UNSET:g}"
        for name, devices in _devices(probes, wanted).items()
    ]


def probing_lines(probes: Probes, wanted: Collection[str]) -> Iterator[str]:
    """To run right after an operating point. A line that reads a missing vector changes nothing."""
    for name, devices in _devices(probes, wanted).items():
        for place, device in enumerate(devices):
            let = f"let {TAPPED}{name}[{place}] ="
            if device.is_optional:
                yield f"{let} {_ABSENT[name]:g}"
                yield f"{let} {UNSET:g} + 0 * {_product(device, 'id')}"
            if name == "area":
                yield f"{let} {_product(device, *AREA_KEYS)}"
            else:
                yield f"{let} abs({_product(device, 'vds')}) - abs({_product(device, 'vdsat')})"


def readings(
    probes: Probes, wanted: Collection[str], ngspice: Vectors
) -> tuple[dict[str, float], dict[str, str]]:
    """Values, each transistor's own margin among them, and reasons for failure."""
    values: dict[str, float] = {}
    failures: dict[str, str] = {}
    for name, devices in _devices(probes, wanted).items():
        vector = ngspice.vector(f"const.{TAPPED}{name}")
        each = [UNSET] if vector is None else vector.real.tolist()[:-1]
        if all(value in (UNSET, _ABSENT[name]) for value in each):
            failures[name] = "no operating point was found, or the models do not report it"
        elif UNSET in each:
            failures[name] = f"the model of {devices[each.index(UNSET)].label} does not report it"
        elif name == "area":
            values[name] = sum(each)
        else:
            each = with_stand_ins([None if value == _ABSENT[name] else value for value in each])
            values |= {name: min(each), **dict(zip(probes.margin_names, each, strict=True))}
    return values, failures


def totals_script(probes: Probes, wanted: Collection[str]) -> list[str]:
    """For an exported deck: lines that leave the same in `sizer_<name>`."""
    lines = []
    for name, devices in _devices(probes, wanted).items():
        each = f"{TAPPED}{name}[0,{len(devices) - 1}]"
        total = f"mean({each}) * {len(devices)}" if name == "area" else f"vecmin({each})"
        lines += when(f"vecmax({each}) lt {UNSET:g}", [f"let {RESULT_PREFIX}{name} = {total}"])
    return lines


def table_declaration(transistors: Sequence[ProbedDevice]) -> str:
    """Room for all that each transistor reports."""
    return f"let {_TABLE} = unitvec({len(_table_vectors(transistors)) + 2}) * {UNSET:g}"


def table_lines(transistors: Sequence[ProbedDevice]) -> list[str]:
    return [f'let {_TABLE}[{i}] = "{name}"' for i, name in enumerate(_table_vectors(transistors))]


def read_table(transistors: Sequence[ProbedDevice], ngspice: Vectors) -> list[OperatingPoint]:
    vector = ngspice.vector(f"const.{_TABLE}")
    numbers = [] if vector is None else vector.real.tolist()
    pairs = zip(_table_vectors(transistors), numbers, strict=False)
    values = {name: value for name, value in pairs if value != UNSET}
    return operating_points(transistors[:_MOST_IN_TABLE], values.get) if values else []


def _table_vectors(transistors: Sequence[ProbedDevice]) -> list[str]:
    return [name for device in transistors[:_MOST_IN_TABLE] for name in reported_vectors(device)]


def _devices(probes: Probes, wanted: Collection[str]) -> dict[str, tuple[ProbedDevice, ...]]:
    counted = {"area": probes.transistors, SATURATION_MARGIN: probes.saturated}
    return {name: devices for name, devices in counted.items() if name in wanted and devices}


def _product(device: ProbedDevice, *keys: str) -> str:
    return " * ".join(f'"{vector}"' for key in keys for vector in device.factors(key))
