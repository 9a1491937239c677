"""The built-in measurements: a test bench, a procedure, and the same as a plain ngspice script."""
