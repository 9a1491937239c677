"""What can go wrong with a run folder."""

from sizer.errors import InputError


class RunError(InputError):
    """The folder does not hold what was asked for, or may not be written."""


class StorageError(OSError):
    """The disk is full, or has failed. What was stored before is sound."""
