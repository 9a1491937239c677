"""The error of a formula that does not fit its deck."""

from sizer.errors import InputError


class ProbeError(InputError):
    """The spec names something that the deck does not have, or has several of."""
