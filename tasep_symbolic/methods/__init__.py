"""The ways to a series: recurrence, tableau sums, matrix-tree theorem and mean field."""
