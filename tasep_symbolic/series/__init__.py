"""The series that users hold: `Series`, `Profile`, and formulas for any length."""
