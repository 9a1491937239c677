"""Write the lines that ngspice gets for one design."""
