"""Simulate one design, and collect its measurements."""
