"""The series of any Markov chain: the sweep, with a linear solve for each cycle of fast moves."""
