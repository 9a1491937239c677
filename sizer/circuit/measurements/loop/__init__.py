"""The gain and margins of a feedback loop in a test bench, without opening the loop."""
