"""Record what a circuit does, and tell how far that has moved from its own sizing."""
