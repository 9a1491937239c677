"""Read a deck, prune and flatten it, and run it in ngspice. Knows no amplifier."""
