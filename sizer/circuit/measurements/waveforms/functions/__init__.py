"""The functions of [testbench.measure]. Each writes its lines, and returns its result."""
