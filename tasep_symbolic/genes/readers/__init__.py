"""Rates, counts and sequences, read as people save them.

Each module here reads one kind of data: `rates`, `counts`, `sequence_rates`, `codon_rates`,
`sequences`, and one number `per_gene`. They are built from four folders.

- `formats` turns a file into lines of cells, or into sequences.
- `tables` turns lines of cells into each gene's numbers, by the columns that the user names.
- `count_layouts` has the ways in which read counts are published.
- `guesses` fills in what neither the file nor the user says. It takes no new cases.
"""
