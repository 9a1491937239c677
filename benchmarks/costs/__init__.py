"""The parts of design_cost.py."""
