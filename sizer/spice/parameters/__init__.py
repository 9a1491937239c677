"""`.param` expressions, worked out as ngspice would."""
