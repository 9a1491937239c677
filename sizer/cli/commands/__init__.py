"""The commands. Each parses its arguments, calls `sizer.api` and prints."""
