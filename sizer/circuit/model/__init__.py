"""The data that all else works on: a circuit, its benches, and what they give."""
