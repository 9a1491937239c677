"""The one way a measurement fails."""


class MeasurementError(ValueError):
    """A waveform does not hold the answer. The message is a fixed phrase, so it can be counted."""
