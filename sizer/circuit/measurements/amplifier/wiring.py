"""The one circuit that serves every analysis: a unity-gain follower.

The loop is never opened. `vloop` injects a test voltage in the feedback path, and `fbuffer` gives
the output back the current that the input takes, so -out / inn is exactly the open-loop gain: what
an infinite inductor and capacitor would give, with no low frequency at which they stop working.
"""

from collections.abc import Collection, Iterator, Sequence

from sizer.errors import InputError
from sizer.spec import Amplifier, suggest

_NODES = {"inp": "inp", "inn": "inn", "out": "out", "vdd": "vdd", "vss": "0"}
_OPTIONAL_ROLES = ("vdd", "vss")  # a subcircuit may use node 0, or a global vdd


class BenchError(InputError):
    """The [amplifier] section does not fit its subcircuit."""


def bench_cards(
    subcircuit: str,
    pins: Sequence[str],
    amplifier: Amplifier,
    supply: float,
    common_mode: float,
    global_nodes: Collection[str] = (),
) -> list[str]:
    """The circuit lines around the instance `xdut` of a subcircuit with these pins."""
    named = {*_OPTIONAL_ROLES, *amplifier.ports.values(), *amplifier.bias}
    terminals = [pin.lower() for pin in pins]
    terminals += sorted(named.intersection(global_nodes).difference(terminals))
    nodes = _connect(subcircuit, terminals, amplifier)
    # A global node hides a pin of its name, so a wire must join it to the bench.
    wires = [
        f"vglobal{number} {terminal} {node} dc 0"
        for number, (terminal, node) in enumerate(zip(terminals, nodes, strict=True))
        if terminal in global_nodes and terminal not in (node, "0", "gnd")
    ]
    return [
        "* A follower. vloop drives the loop; fbuffer keeps the input from loading the output.",
        f"xdut {' '.join(nodes[: len(pins)])} {subcircuit}",
        *wires,
        f"vdd vdd 0 dc {supply:.12g}",
        f"vin inp 0 dc {common_mode:.12g}",
        "vloop inn out dc 0 ac 1",
        "fbuffer out 0 vloop 1",
        f"cload out 0 {amplifier.load:.12g}",
        *bias_cards(amplifier),
        # From this guess Newton's method rarely needs gmin stepping, which costs seven times more.
        f".nodeset v(out)={common_mode:.12g} v(inn)={common_mode:.12g}",
        # The default reltol stops Newton's method early enough to move the GBW by several percent.
        ".option keepopinfo reltol=1e-6",
    ]


def following_range(supply: float, common_mode: float) -> tuple[float, float]:
    """An output more than halfway from the input to a rail is latched or stuck."""
    least = 0.05 * supply
    below, above = max(common_mode / 2, least), max((supply - common_mode) / 2, least)
    return common_mode - below, common_mode + above


def bias_cards(amplifier: Amplifier) -> Iterator[str]:
    """Current into a pin comes from the supply, and current out of it goes to ground.

    Either way the supply pays for it, as it would on a chip.
    """
    for number, bias in enumerate(amplifier.bias.values(), 1):
        node = f"bias{number}"
        into, out_of = f"i{node} vdd {node} dc", f"i{node}_sink {node} 0 dc"
        if isinstance(bias.current, str):  # its sign is known only to ngspice
            yield f"{into} {{max({bias.current}, 0)}}"
            yield f"{out_of} {{max(0 - {bias.current}, 0)}}"
        elif bias.current is not None:
            yield f"{into if bias.current > 0 else out_of} {abs(bias.current):.12g}"
        elif isinstance(bias.voltage, str):
            yield f"v{node} {node} 0 dc {{{bias.voltage}}}"
        else:
            yield f"v{node} {node} 0 dc {bias.voltage:.12g}"


def _connect(subcircuit: str, pins: list[str], amplifier: Amplifier) -> list[str]:
    named = {pin: (f"ports.{role}", _NODES[role]) for role, pin in amplifier.ports.items()}
    for number, pin in enumerate(amplifier.bias, 1):
        named[pin] = (f"bias.{pin}", f"bias{number}")
    listing = f"Its pins are {', '.join(pins)}."
    nodes = {"0": "0", "gnd": "0"}
    for pin, (key, node) in named.items():
        if pin.lower() not in pins:
            raise BenchError(
                f"amplifier.{key}: {subcircuit} has no pin {pin!r}. {listing}{suggest(pin, pins)}"
            )
        nodes[pin.lower()] = node
    unnamed = [role for role in _NODES if role not in amplifier.ports]
    found = {role: _NODES[role] for role in unnamed if role in pins and role not in nodes}
    nodes |= found
    missing = [role for role in unnamed if role not in found and role not in _OPTIONAL_ROLES]
    loose = [pin for pin in pins if pin not in nodes]
    if missing:
        example = ", ".join(f'{role} = "..."' for role in missing)
        raise BenchError(
            f"amplifier.ports: say which pin of {subcircuit} is {' and which is '.join(missing)}, "
            f"with ports = {{ {example} }}. {listing}"
        )
    if loose:
        free = [f'ports = {{ {role} = "{loose[0]}" }}' for role in unnamed if role not in found]
        fixes = [*free, f'bias = {{ {loose[0]} = {{ current = "10uA" }} }} (or a voltage)']
        raise BenchError(
            f"amplifier: nothing connects to {', '.join(loose)} of {subcircuit}. "
            f"Add {' or '.join(fixes)}."
        )
    return [nodes[pin] for pin in pins]
