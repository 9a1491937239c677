"""The parts of sample_efficiency.py."""
