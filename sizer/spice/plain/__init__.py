"""Run `ngspice -b` on a copy of the user's files: the reference for results, and the fallback."""
