"""[testbench.measure]: formulas on waveforms, compiled to control lines for ngspice."""
