"""The compiled local search. `anneal.advance` is its one entry, and `tables` is its data."""
