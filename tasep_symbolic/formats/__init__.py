"""Series as text, LaTeX, JSON, CSV and plots, and the files that hold them."""
