"""Errors, limits, files, threads and compilation: what every subject needs."""
