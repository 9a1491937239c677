"""A deck's control block: what it runs, reads and writes."""
