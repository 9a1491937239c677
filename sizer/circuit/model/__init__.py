"""The data types that the rest shares: a circuit, its benches, and their results."""
