"""Rates, counts and sequences, read as people save them.

Every table goes through the same three stages.

1. Bytes to cells: `source` undoes the `compression` and the encoding. `text`, or `xlsx` and
   `workbook`, cut the lines into `cells`, within the limits of `sizes`.
2. Cells to a table: `layout` finds the header by scoring each row against the body.
3. A table to its meaning: `roles` gives each column one role, `genes` parts a table of many
   genes, and `values` reads the column that is wanted.

`rates`, `codons`, `counts` and `per_gene` are the kinds of table, and `verdicts` reads whether
their numbers are reliable. `records` and `sequences` read coding sequences, which `flatfile` and
`annotated` take from GenBank and EMBL entries. `aliases` tells apart genes that share a name.
"""
