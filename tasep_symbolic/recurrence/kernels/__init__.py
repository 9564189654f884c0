"""The recurrence in floats, compiled. Importing a module of this package imports numba."""
