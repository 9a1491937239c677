"""Compare points by dominance and crowding, and keep the best."""
