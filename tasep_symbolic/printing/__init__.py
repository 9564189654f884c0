"""Expressions, tableaux and tables as text, LaTeX and HTML. Nothing here knows of models."""
