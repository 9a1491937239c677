"""The formulas of [testbench.measure]: their functions, their syntax and their units."""
