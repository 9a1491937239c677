"""Draft a spec from a designer's decks."""
