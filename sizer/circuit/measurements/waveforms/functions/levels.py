"""Functions of all the values in a window."""

from sizer.circuit.measurements.waveforms.trace import Arguments


def minimum(given: Arguments) -> str:
    return f"vecmin({given.trace.y})"


def maximum(given: Arguments) -> str:
    return f"vecmax({given.trace.y})"


def peak_to_peak(given: Arguments) -> str:
    return given.trace.swing


def integral(given: Arguments) -> str:
    return given.trace.integral()


def mean(given: Arguments) -> str:
    return given.trace.mean


def rms(given: Arguments) -> str:
    return given.trace.rms


def temperature_coefficient(given: Arguments) -> str:
    """The box method, in ppm/°C. A reference that has not started is flat too, at zero."""
    trace = given.trace
    given.script.require(
        f"max(vecmin({trace.y}), 0 - vecmax({trace.y})) gt {trace.noise}",
        f"{trace.label} is zero at some temperature, so it is no reference",
    )
    return f"1e6 * {trace.swing} / abs({trace.mean}) / {trace.span}"
