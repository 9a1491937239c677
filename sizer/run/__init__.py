"""The ask, evaluate, journal and tell loop; resuming it; and reading what it stored."""
