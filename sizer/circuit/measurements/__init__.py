"""What sizer measures: an amplifier's datasheet, loops, waveforms and operating points."""
