"""A design's plots and operating points, packed small for the page. lines.js unpacks them."""

import base64
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sizer.circuit.model.records import Floats
from sizer.report.inspection import Inspection
from sizer.report.panels import Panel
from sizer.report.scales import Scale

REGIONS = ("saturation", "subthreshold", "triode", "off", "unknown")
_DEVICE_NUMBERS = "w l m id gm gds gm_id vgs vth vds vdsat margin"  # as in behaviour.js
_STEPS = 65535


def packed_inspection(found: Inspection) -> dict[str, Any]:
    numbers = [[device.get(key) for key in _DEVICE_NUMBERS.split()] for device in found.devices]
    devices = {
        "names": " ".join(device["name"] for device in found.devices),
        "regions": "".join(str(REGIONS.index(device["region"])) for device in found.devices),
        "numbers": as_base64(np.array(numbers, dtype="<f4")),
    }
    panels = [_panel(panel) for panel in found.panels]
    return {"panels": panels, "devices": devices, "devicesCorner": found.devices_corner}


def as_base64(numbers: NDArray[Any]) -> str:
    return base64.b64encode(numbers.tobytes()).decode()


def _panel(panel: Panel) -> dict[str, Any]:
    lines = [
        {
            "name": line.name,
            "corner": line.corner,
            "isMain": line.is_main,
            "x": _values(line.x, log=panel.x.log),
            "y": _values(line.y, log=panel.y.log),
        }
        for line in panel.lines
    ]
    marks = [mark._asdict() for mark in panel.marks]
    scales = {"x": asdict(panel.x), "y": asdict(panel.y)}
    return panel._asdict() | scales | {"lines": lines, "marks": marks}


def _values(values: Floats, *, log: bool) -> dict[str, Any]:
    """Places between the least and the greatest, in 16 bits; only their count if evenly spaced."""
    low, high = float(values.min()), float(values.max())
    places = Scale("", log, low, high).position(values) if high > low else np.zeros(len(values))
    ends = {"low": low, "high": high, "log": log}
    if np.allclose(places, np.linspace(0, 1, len(values)), rtol=0, atol=1 / _STEPS):
        return ends | {"length": len(values)}
    return ends | {"places": as_base64(np.rint(places * _STEPS).astype("<u2"))}
