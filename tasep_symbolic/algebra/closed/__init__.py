"""Coefficients in closed form: one reduced fraction, or partial fractions."""
