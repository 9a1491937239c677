"""The error that every measurement raises when it has no number to give."""


class MeasurementError(ValueError):
    """A waveform does not hold the answer. The message is a fixed phrase, so it can be counted."""
