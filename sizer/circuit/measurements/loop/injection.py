"""Loop gain by double injection at a 0 V source.

The method is that of Tian, Visvanathan, Hantgan and Kundert, "Striving for small-signal stability".
One sweep injects a current at the probe, and one a voltage. Together they give a return ratio that
holds however the two sides load each other, and whichever way round the probe is.
"""

from sizer.circuit.measurements.response.measure import DENSE
from sizer.circuit.measurements.waveforms.lookup import Lookup, listing
from sizer.circuit.measurements.waveforms.script import ProbeError
from sizer.circuit.model.probes import TAPPED, Loop
from sizer.spice.control.meas_cards import OURS_BEGIN, OURS_END
from sizer.spice.control.syntax import block, when
from sizer.spice.netlist.cards import Card
from sizer.spice.ngspice.deck_results import UNSET

LOWEST, HIGHEST = 1e-3, 1e11  # Hz
COARSE = 10  # points a decade
BEST_GAIN = 200.0  # dB; far above that, the two injections differ by round-off alone
BEST_GAIN_MARGIN = 120.0  # dB; far below that, round-off decides the phase

_FLOOR = 10 ** (-(BEST_GAIN_MARGIN + 20) / 20)  # the sweep is cut where the gain stays below this
_CEILING = 10 ** ((BEST_GAIN + 20) / 20)  # and below the last point where it is above this
_FELT = 1e-3  # above this gain, the sweep must be dense enough
_LARGEST_CHANGE = 0.7  # of the gain from point to point, relative; three poles give 0.6
# The analysis is linear, so so large a signal drowns the deck's own stimuli, and they can stay on.
_DRIVE = 1e30
_SCRATCH = ("v", "i", "d", "hz", "t", "saved", "first", "last", "is_rough")


def find_loop(lookup: Lookup, name: str, probe: str) -> Loop:
    fix = "Put a source such as `vprobe out fb 0` in a wire of the loop, and name it."
    try:
        source = lookup.element(probe)
    except ProbeError:
        sources = listing(each.name for each in lookup.top.elements if each.kind == "v")
        raise ProbeError(f'the deck has no source "{probe}". It has {sources}. {fix}') from None
    if source.kind != "v":
        raise ProbeError(f"{probe} is no voltage source. {fix}")
    nodes = [lookup.readable(net) for net in source.nets]
    if len(set(nodes) - {"0"}) < 2:
        raise ProbeError(f"{probe} goes to ground, so no loop passes through it. {fix}")
    return Loop(name, source.spice_name, *nodes)


def injector(loop: Loop) -> Card:
    """A current source that is off, and changes nothing, but during the first sweep."""
    return Card(f"{_injector(loop)} 0 {loop.plus} dc 0 ac 0")


def sweep_vectors(loop: Loop) -> tuple[str, str]:
    """The constants that hold the frequencies and the return ratio, positive if it opposes."""
    return f"{TAPPED}hz_{loop.name}", f"{TAPPED}ratio_{loop.name}"


def declarations(loop: Loop) -> list[str]:
    scratch = (f"{TAPPED}loop_{name}" for name in _SCRATCH)
    return [f"let {vector} = {UNSET:g}" for vector in (*sweep_vectors(loop), *scratch)]


def injection_lines(loop: Loop, *, is_dense: bool) -> list[str]:
    """They leave the deck's plots, their numbers and its sources as they were."""
    is_rough = f"{TAPPED}loop_is_rough"
    lines = _sweeps(loop, DENSE if is_dense else COARSE)
    if not is_dense:
        lines = [f"let {is_rough} = 0", *lines, *when(is_rough, _sweeps(loop, DENSE))]
    return [
        f"* The loop through {loop.source}",
        f"echo {OURS_BEGIN}",
        "set sizer_plot = $curplot",
        *lines,
        "setplot $sizer_plot",
        f"echo {OURS_END}",
    ]


def _sweeps(loop: Loop, density: int) -> list[str]:
    v, i, d, hz, t, saved, first, last, is_rough = (f"{TAPPED}loop_{name}" for name in _SCRATCH)
    frequency, ratio = sweep_vectors(loop)
    sweep = f"ac dec {density} {LOWEST:g} {HIGHEST:g}"
    plus, current = f'"{loop.plus}"', f'"{loop.source}#branch"'
    across = f'({plus} - "{loop.minus}")'
    # Each plot is destroyed before the next is made, or ngspice would number the deck's otherwise.
    return block(f"""
        let {ratio} = {UNSET:g}
        alter @{_injector(loop)}[acmag] = {_DRIVE:g}
        {sweep}
        alter @{_injector(loop)}[acmag] = 0
        if $sim_status = 0
          let {v} = {plus} / {_DRIVE:g}
          let {i} = {current} / {_DRIVE:g}
          let {saved} = "@{loop.source}[acmag]"
          destroy $curplot
          alter @{loop.source}[acmag] = {_DRIVE:g}
          {sweep}
          alter @{loop.source}[acmag] = {saved}
          if $sim_status = 0
            let {d} = (2 * ({current} * {v} - {plus} * {i}) + {plus}) / {across} + {i}
            let {t} = {d} / (1 - {d} + 1e-300)
            let {hz} = real(frequency)
            let {d} = vector(length({t}))
            let {last} = max(vecmax({d} * (mag({t}) gt {_FLOOR:g})), 3)
            let {first} = vecmin({d} + {last} * (mag({t}) le {_FLOOR:g}))
            let {first} = max({first}, vecmax(({d} + 1) * (mag({t}) gt {_CEILING:g})))
            let {first} = min({first}, {last} - 3)
            let {frequency} = {hz}[{first},{last}]
            let {ratio} = {t}[{first},{last}]
            let {d} = mag({t}[{first}+1,{last}] - {ratio}) / (mag({ratio}) + {_FELT:g})
            let {is_rough} = vecmax({d}) gt {_LARGEST_CHANGE:g}
            destroy $curplot
          end
        end
        """)


def _injector(loop: Loop) -> str:
    return f"isizer_{loop.name}"
