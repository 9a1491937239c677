"""Plain `ngspice -b` on a copy of the user's own files: the judge, and the last resort."""
