"""Series as text, LaTeX, JSON and CSV, and the files that hold them."""
