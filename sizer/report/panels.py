"""A design's curves, grouped into panels. The page and the figures draw the same panels."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sizer.circuit.model.details import Bode, Details, Measured, Waveform
from sizer.circuit.model.records import Floats
from sizer.report.scales import Scale
from sizer.report.wording import shown
from sizer.spec import Spec, format_quantity

_MOST_NAMES = 4  # waveforms in a panel
_LEAST_SHARE = 0.1  # of a panel's range, that each of its waveforms takes up
_WIDE = 20  # a ratio from which a spectrum gets a log axis
_MARGIN_MATCH = 3.0  # degrees; the plot has fewer points than the measurement
_PHASE_ROOM = 30  # degrees, beyond the margin


class PlotLine(NamedTuple):
    name: str
    corner: str  # "" if the spec has no corners
    is_main: bool  # whether it is at the corner to which the marks belong
    x: Floats
    y: Floats


class Mark(NamedTuple):
    """A measurement: a point, or a line between two."""

    points: Sequence[tuple[float, float]]
    text: str


class Panel(NamedTuple):
    key: str  # the same for every design
    title: str
    x: Scale
    y: Scale
    lines: list[PlotLine]
    marks: Sequence[Mark] = ()
    levels: Sequence[float] = ()  # horizontal lines, such as 0 dB


def panels(spec: Spec, by_corner: Mapping[str, Details], worst: Mapping[str, str]) -> list[Panel]:
    """The Bode plots, then the waveforms.

    `worst` names each measurement's worst corner. In a panel, that of its first measurement stands
    out.
    """
    found = []
    for name in dict.fromkeys(bode.name for at in by_corner.values() for bode in at.bodes):
        curves = {c: bode for c, at in by_corner.items() for bode in at.bodes if bode.name == name}
        found += bode_panels(curves)
    return [*found, *_waveform_panels(spec, by_corner, worst)]


def bode_panels(by_corner: Mapping[str, Bode]) -> list[Panel]:
    """Gain and phase. The corner with the least phase margin stands out."""
    corner = min(by_corner, key=lambda name: by_corner[name].phase_margin or -np.inf)
    main = by_corner[corner]
    at = f"at {corner}" if corner else ""
    band = Scale("Hz", True, float(main.frequency[0]), float(main.frequency[-1]))
    found = []
    for part in ("gain", "phase"):
        name = f"{main.name} {part}".strip()
        lines = [
            PlotLine(name, each, each == corner, bode.frequency, getattr(bode, part))
            for each, bode in by_corner.items()
        ]
        if part == "gain":
            scale = Scale.around(np.concatenate([[0], *(line.y for line in lines)]), "dB")
            found.append(Panel(name, at, band, scale, lines, list(_crossing(main)), [0]))
        else:
            scale = _phase_scale(list(by_corner.values()))
            found.append(Panel(name, at, band, scale, lines, list(_margin(main)), [-180]))
    return found


def _crossing(bode: Bode) -> Iterator[Mark]:
    if bode.gbw is None:
        yield Mark([], "the gain does not cross 0 dB")
    else:
        yield Mark([(bode.gbw, 0)], f"0 dB at {format_quantity(bode.gbw, 'Hz')}")


def _margin(bode: Bode) -> Iterator[Mark]:
    if bode.gbw is not None and bode.phase_margin is not None:
        phase = float(np.interp(np.log(bode.gbw), np.log(bode.frequency), bode.phase))
        text = f"phase margin {format_quantity(bode.phase_margin, '°', 3)}"
        if abs(180 + phase - bode.phase_margin) < _MARGIN_MATCH:
            yield Mark([(bode.gbw, -180), (bode.gbw, phase)], text)
        else:  # it lies at another crossing, or a whole turn away
            yield Mark([], text)


def _phase_scale(bodes: Sequence[Bode]) -> Scale:
    """Up to the crossing and no further: what the phase does beyond it would hide the margin."""
    phases = [bode.phase[bode.frequency <= (bode.gbw or np.inf)] for bode in bodes]
    every = np.concatenate([[0, -180], *phases])
    return replace(Scale.around(every, "°"), low=float(every.min()) - _PHASE_ROOM)


def _waveform_panels(
    spec: Spec, by_corner: Mapping[str, Details], worst: Mapping[str, str]
) -> Iterator[Panel]:
    # Test benches may run at different corners, so that none has all the waveforms.
    fullest_first = sorted(by_corner.values(), key=lambda at: -len(at.waveforms))
    waveforms: dict[str, Waveform] = {}
    for waveform in (each for at in fullest_first for each in at.waveforms):
        waveforms.setdefault(waveform.key, waveform)
    measured = [each for at in fullest_first for each in at.measured]
    for group in _grouped(list(waveforms.values())):
        first, keys = group[0], [each.key for each in group]
        drawn = [(c, w) for c, at in by_corner.items() for w in at.waveforms if w.key in keys]
        corners = [corner for corner, _ in drawn]
        here = {each.name for each in measured if {*each.waveforms} & {*keys}}
        main = next((c for name, c in worst.items() if name in here and c in corners), corners[0])
        lines = [PlotLine(each.name, c, c == main, each.x, each.y) for c, each in drawn]
        marks = [_mark(spec, each, keys) for each in by_corner[main].measured if each.name in here]
        across = np.concatenate([line.x for line in lines])
        is_log = first.x_unit == "Hz" and across.min() > 0 and across.max() > _WIDE * across.min()
        x = Scale(first.x_unit, bool(is_log), float(across.min()), float(across.max()))
        up = np.concatenate([line.y for line in lines])
        is_wide = is_log and first.unit not in ("dB", "°") and up.max() > _WIDE * up.min()
        y = Scale.around(up, first.unit, log=bool(is_wide))
        at = f" at {main}" if main else ""
        yield Panel(first.key, first.analysis + at, x, y, lines, marks)


def _mark(spec: Spec, measured: Measured, keys: Sequence[str]) -> Mark:
    """A delay may begin in one panel and end in another."""
    points = [p for p, key in zip(measured.points, measured.waveforms, strict=False) if key in keys]
    return Mark(points, f"{measured.name} = {shown(spec, measured.name, measured.value)}")


def _grouped(waveforms: Sequence[Waveform]) -> list[list[Waveform]]:
    """Those of one analysis and unit share a panel, unless one would look flat beside another."""
    groups: list[list[Waveform]] = []
    for new in waveforms:
        for group in groups:
            together = [*group, new]
            is_alike = (new.analysis, new.unit) == (group[0].analysis, group[0].unit)
            whole = np.ptp(np.concatenate([each.y for each in together]))
            is_seen = all(np.ptp(each.y) >= _LEAST_SHARE * whole for each in together)
            if is_alike and is_seen and len(group) < _MOST_NAMES:
                group.append(new)
                break
        else:
            groups.append([new])
    analyses = [each.analysis for each in waveforms]
    return sorted(groups, key=lambda group: analyses.index(group[0].analysis))
