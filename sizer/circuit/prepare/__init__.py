"""Check a spec and its decks before a run, and choose the form in which each deck is run."""
