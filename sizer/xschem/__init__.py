"""Netlists from schematics, made by the user's own xschem and kept up to date."""
