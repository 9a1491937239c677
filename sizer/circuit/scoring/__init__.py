"""Score measurements against the spec's objectives and constraints."""
