"""How things are shown: expressions, series, tableaux and reports as text, LaTeX and data."""
