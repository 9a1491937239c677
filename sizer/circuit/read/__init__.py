"""Turn the netlists that a spec names into benches."""
