"""Review a design as a senior colleague would, for the faults that its spec does not rule out."""
