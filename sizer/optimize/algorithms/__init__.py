"""The algorithms, a paper to a file. `make_algorithm` imports each when it is first used."""
