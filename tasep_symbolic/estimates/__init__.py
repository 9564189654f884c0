"""A number from a series, checked against a second source. `estimating.py` has the steps."""
