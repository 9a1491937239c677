"""Read a netlist's files into cards, and find its subcircuits and devices."""
