"""The mean-field approximation, in numbers and as a series."""
