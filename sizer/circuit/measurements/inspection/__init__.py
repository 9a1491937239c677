"""Keep what a test bench's measurements look at, so that people can look at it too."""
