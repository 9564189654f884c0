"""Guesses at what neither a file nor its user says, such as which column holds the rates.

They stay so that every file that a release could read is still read. They take no new cases: what
they get wrong, the user states by an option.
"""
