"""Capture the waveforms that a test bench measures, and mark where it does, for the report."""
