"""Gain and margins from an AC response, whichever bench it came from."""
