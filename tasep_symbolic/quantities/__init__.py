"""The functions that make a series, such as `current` and `average`, and the choice of method."""
