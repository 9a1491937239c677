"""Sizing rules: which hold for each transistor, and how they enter a circuit."""
