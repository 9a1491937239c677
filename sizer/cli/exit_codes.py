"""Exit statuses."""

FAILED = 1  # no feasible design, or the simulator or the disk cannot go on
BAD_INPUT = 2
INTERRUPTED = 130
