"""What an operating point tells: each transistor's state, gate area, saturation and power."""
