"""One module a command. Each parses its arguments, calls `sizer.api` and prints."""
