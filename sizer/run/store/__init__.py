"""The run folder's journal: write it, and read it back."""
