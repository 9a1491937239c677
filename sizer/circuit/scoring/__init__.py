"""Judge measurements by the spec's objectives and constraints."""
