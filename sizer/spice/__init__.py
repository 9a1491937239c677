"""Read a deck, prune and fold it, and run it in ngspice. Knows no amplifier."""
