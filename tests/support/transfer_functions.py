"""Transfer functions from their poles and zeros, and their exact margins."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq


def pair(frequency, q):
    """Two conjugate roots, in Hz; a negative Q puts them in the right half-plane."""
    return tuple(frequency * np.roots([1, 1 / q, 1]))


def sweep(density, start=1.0, end=1e11):
    return np.geomspace(start, end, round(density * np.log10(end / start)) + 1)


@dataclass
class Transfer:
    """Roots are in Hz, so a stable real pole is negative."""

    gain: float
    poles: tuple
    zeros: tuple = ()

    def log(self, frequency):
        """Root by root, which unwraps the phase with no sweep at all."""
        s = 1j * np.asarray(frequency)
        zeros, poles = (sum(np.log(1 - s / r) for r in roots) for roots in (self.zeros, self.poles))
        return np.log(self.gain) + zeros - poles

    def __call__(self, frequency):
        return np.exp(self.log(frequency))

    def zeros_of(self, curve):
        grid = sweep(1000, 1e-6)
        changes = np.flatnonzero(np.diff(curve(grid) > 0))
        return [brentq(curve, grid[k], grid[k + 1], xtol=1e-18) for k in changes]

    def is_stable(self):
        """Whether all poles of the closed loop are in the left half-plane."""
        top, bottom = (
            np.poly(np.divide(roots, 1e6)) / np.prod(np.divide(roots, -1e6))
            for roots in (self.zeros, self.poles)
        )
        return (np.roots(np.polyadd(bottom, self.gain * top)).real < 0).all()

    def exact(self):
        unity = self.zeros_of(lambda f: self.log(f).real)
        inverted = self.zeros_of(lambda f: np.cos(self.log(f).imag / 2))
        if all(abs(self(inverted)) > 1):
            inverted.append(1e11)
        sign = 1 if self.is_stable() else -1
        return {
            "gain": 20 * np.log10(self.gain),
            "gbw": unity[0],
            "phase_margin": sign * abs(np.angle(-self(unity), deg=True)).min(),
            "gain_margin": sign * abs(20 * np.log10(abs(self(inverted)))).min(),
        }

    def netlist(self, polarity=1):
        """A chain of buffered sections: RC for a real pole, RLC for a pair."""
        lines = [f"e0 n0 0 inp inn {polarity * self.gain}"]
        n = 0
        for pole in self.poles:
            w = 2 * np.pi * complex(pole)
            if w.imag < 0:
                continue
            if w.imag == 0:
                lines += [f"r{n} n{n} a{n} 1", f"c{n} a{n} 0 {-1 / w.real}"]
            else:
                lines += [f"r{n} n{n} b{n} {-2 * w.real / abs(w)}", f"l{n} b{n} a{n} {1 / abs(w)}"]
                lines += [f"c{n} a{n} 0 {1 / abs(w)}"]
            lines.append(f"e{n + 1} n{n + 1} 0 a{n} 0 1")
            n += 1
        for zero in self.zeros:
            if np.iscomplex(zero):  # the input, plus a capacitor's current through R and L
                if (w := 2 * np.pi * zero).imag > 0:
                    lines += [f"e{n}z z{n} 0 n{n} 0 1", f"c{n} z{n} y{n} {1 / abs(w)}"]
                    lines += [f"v{n} y{n} 0 0", f"f{n} 0 a{n} v{n} 1"]
                    lines += [f"r{n} a{n} b{n} {-2 * w.real / abs(w)}", f"l{n} b{n} 0 {1 / abs(w)}"]
                    lines.append(f"e{n + 1} n{n + 1} n{n} a{n} 0 1")
                    n += 1
                continue
            lines += [f"g{n} 0 a{n} n{n} 0 1", f"l{n} a{n} 0 {1 / (2 * np.pi * abs(zero))}"]
            lines.append(f"e{n + 1} n{n + 1} n{n} a{n} 0 {-np.sign(zero)}")
            n += 1
        return "\n".join([".subckt amp inp inn out", *lines, f"vmid out n{n} 0.9", ".ends"])


AMPLIFIERS = {
    "one pole": Transfer(1e3, (-1e4,)),
    "three poles": Transfer(1e4, (-1e3, -2e7, -3e8)),
    "pole below a hertz": Transfer(1e7, (-0.02, -5e5, -4e6)),
    "zero in the right half-plane": Transfer(3e3, (-1e4, -5e7, -2e9), (9e7,)),
    "doublet": Transfer(1e4, (-1e3, -2e5, -3e7, -1e9), (-3e5,)),
    "unstable follower": Transfer(1e5, (-1e3, -1e5, -1e6)),
    "conditionally stable": Transfer(1e7, (-1e3, -2e3, -4e3, -1e9), (-1e5, -2e5)),
    "resonance above 0 dB": Transfer(1e4, (-1e3, *pair(1.3e8, 30))),
    "resonance below 0 dB": Transfer(1e4, (-1e3, *pair(1.3e8, 8))),
}
