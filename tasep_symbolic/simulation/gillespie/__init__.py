"""Gillespie's simulator, which goes event by event and serves any moves."""
