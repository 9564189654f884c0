"""File formats: from bytes to lines of `cells`, or to the records of sequences.

`files` undoes the `compression` and the encoding. `text`, `xlsx` and `dataframes` give lines of
cells, and `fasta` and `genbank` give sequences. Nothing here imports a table or a guess.
"""
