"""All that is checked and tried before a run."""
