"""`area` and `saturation_margin` in a user's test bench."""

from collections.abc import Collection

from sizer.circuit.measurements.amplifier.transistor_formulas import area_formula, margin_formula
from sizer.circuit.model.probes import TAPPED, Probes
from sizer.spec import SATURATION_MARGIN
from sizer.spice.control.syntax import when
from sizer.spice.netlist.devices import Device
from sizer.spice.ngspice.deck_results import RESULT_PREFIX, UNSET
from sizer.spice.ngspice.simulator import Vectors

_OF_EACH = {"area": area_formula, SATURATION_MARGIN: margin_formula}


def declarations(probes: Probes, wanted: Collection[str]) -> list[str]:
    """A place for each transistor, and one more: ngspice cannot index a single number."""
    return [
        f"let {TAPPED}{name} = unitvec({len(devices) + 1}) * {UNSET:g}"
        for name, devices in _devices(probes, wanted).items()
    ]


def probing_lines(probes: Probes, wanted: Collection[str]) -> list[str]:
    """To run right after an operating point."""
    return [
        f"let {TAPPED}{name}[{place}] = {_OF_EACH[name](device)}"
        for name, devices in _devices(probes, wanted).items()
        for place, device in enumerate(devices)
    ]


def readings(
    probes: Probes, wanted: Collection[str], ngspice: Vectors
) -> tuple[dict[str, float], dict[str, str]]:
    """Values, each transistor's own margin among them, and reasons for failure."""
    values: dict[str, float] = {}
    failures: dict[str, str] = {}
    for name, devices in _devices(probes, wanted).items():
        vector = ngspice.vector(f"const.{TAPPED}{name}")
        each = [UNSET] if vector is None else vector.real.tolist()[:-1]
        if all(value == UNSET for value in each):
            failures[name] = "no operating point was found, or the models do not report it"
        elif UNSET in each:
            failures[name] = f"the model of {devices[each.index(UNSET)].label} does not report it"
        elif name == "area":
            values[name] = sum(each)
        else:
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


def _devices(probes: Probes, wanted: Collection[str]) -> dict[str, tuple[Device, ...]]:
    counted = {"area": probes.transistors, SATURATION_MARGIN: probes.saturated}
    return {name: devices for name, devices in counted.items() if name in wanted}
