"""Random feedback loops of every kind, with their margins from python-control."""

import control
import numpy as np
from transfer_functions import Transfer, pair

KINDS = ("ordinary", "coupled", "conditional", "resonant", "integrators", "unstable plant")


class GeneratedLoop:
    """A loop gain with roots in Hz. `order` is the power of s at DC: -2 for two integrators."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)

        def decades(low, high):
            return 10 ** rng.uniform(low, high)

        def real(count, low, high):
            return [-decades(low, high) for _ in range(count)]

        self.kind = KINDS[seed % len(KINDS)]
        # Roots are relative to a frequency near which the gain is 1.
        poles, zeros, order, sign = real(rng.integers(1, 4), -0.3, 2), [], 0, 1
        if self.kind == "ordinary":
            poles += real(1, -4, -1)
            zeros += [decades(0, 2) * rng.choice([-1, 1])] * rng.integers(2)
        elif self.kind == "coupled":
            order = int(rng.integers(1, 5))
            poles += real(order, -4, -2.5) + real(1, -2, -0.5)
        elif self.kind == "conditional":
            poles += real(3, -3.5, -2)
            zeros += real(2, -1.3, 0.1)
        elif self.kind == "resonant":
            resonance = decades(-1, 1.5)
            poles += real(1, -4, -2) + list(pair(resonance, decades(0.5, 3)))
            if rng.random() < 0.5:
                zeros += pair(resonance * decades(-0.3, 0.3), decades(0.5, 2.5))
        elif self.kind == "integrators":
            order = -int(rng.integers(2, 5))
            zeros += real(-order - 1, -1.5, 0.1)
        elif rng.random() < 0.5:
            poles, sign = [*poles, decades(-2, -0.1)], -1
            if rng.random() < 0.5:  # a PI controller
                order, zeros = -1, real(1, -2, 0)
        else:
            poles += pair(decades(-1.5, 0.3), -decades(-0.2, 1.3))
            zeros += real(1, -1.5, 0.5)
        self.scale = decades(3, 6.5)
        gain = sign * decades(-0.3, 0.5) / abs(Transfer(1, poles, zeros)(1.0))
        self.gain, self.order, self.poles, self.zeros = gain, order, poles, zeros

    def __call__(self, frequency):
        x = frequency / self.scale
        return self.gain * (1j * x) ** self.order * Transfer(1, self.poles, self.zeros)(x)

    def netlist(self):
        """The subcircuit `amp`, with ideal integrators and differentiators after its sections."""
        roots = ([root * self.scale for root in each] for each in (self.poles, self.zeros))
        *lines, last, _ = Transfer(self.gain, *roots).netlist().splitlines()
        node, size = last.split()[2], 1 / (2 * np.pi * self.scale)
        for n in range(abs(self.order)):
            lines += [
                f"gs{n} 0 s{n} {node} 0 1",
                f"{'c' if self.order < 0 else 'l'}s{n} s{n} 0 {size}",
            ]
            node = f"s{n}"
        return "\n".join([*lines, f"eout mid 0 {node} 0 1", "vmid out mid 0.9", ".ends"])

    def truth(self):
        """Whether the closed loop's poles are stable, and the margins; None without a crossing."""
        s = control.tf("s")
        top, bottom = (
            np.poly(roots).real / np.prod(np.negative(roots)).real
            for roots in (self.zeros, self.poles)
        )
        loop = self.gain * control.tf(top, bottom) * s**self.order
        is_stable = bool((control.feedback(loop).poles().real < 0).all())
        gains, phases, _, _, crossings, _ = control.stability_margins(loop, returnall=True)
        if not len(crossings):
            return is_stable, None
        decibels = [20 * np.log10(gain) for gain in gains if 0 < gain < np.inf]
        if max(decibels, default=0) <= 0:  # nothing limits a rise, as far as the sweep goes
            decibels.append(20 * np.log10(abs(self(1e11))))
        sign = 1 if is_stable else -1
        return is_stable, {
            "crossings": crossings * self.scale,
            "phase_margin": sign * np.abs(phases).min(),
            "gain_margin": sign * np.abs(decibels).min(),
        }
