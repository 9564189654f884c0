"""The simulator by passage times, which sends one particle after another through the lattice."""
