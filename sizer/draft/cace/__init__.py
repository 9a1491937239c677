"""Draft a spec from a CACE datasheet."""
