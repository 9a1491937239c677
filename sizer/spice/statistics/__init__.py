"""The random functions of a deck: at their nominal values, or as one die draws them."""
