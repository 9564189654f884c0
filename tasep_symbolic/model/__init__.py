"""The TASEP itself: its lattice, its rates, its observables, and a request for a series."""
