"""The full steady state of a small model: in floats, in fractions or in symbols."""
