"""What a circuit is made of: its rails, its matched groups, and the role of each transistor."""
