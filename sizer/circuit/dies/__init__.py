"""Dies: one design, simulated many times with mismatch and process variation drawn anew."""
