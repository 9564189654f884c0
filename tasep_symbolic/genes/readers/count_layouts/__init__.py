"""The layouts in which read counts are published, each with a strict parser of its own.

`CountsFile` offers a file to `fasta`, `gene_rows`, `long_table` and `bedgraph` in turn. Each
declines it, or gives a `listing` for every gene. What all decline is a `plain_table`. `placing` has
what the layouts with positions share. `matching` then holds a listing against its sequence, and
sums nucleotides into codons.
"""
