"""The loop between the optimizer and the simulator."""
