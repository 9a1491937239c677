"""ngspice's shared library: load a deck, and read what it gives."""
