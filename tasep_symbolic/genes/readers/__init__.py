"""Rates, counts and sequences, read as people save them.

Every table goes through the same stages, with the user's `choice` of its columns and rows.

1. Bytes to cells: `source` undoes the `compression` and the encoding. `text`, `workbook` or
   `frames` cut the lines into `cells`, within the limits of `sizes`.
2. Cells to `rows`: `layout` finds the header, and the rows that are not wanted are left out.
3. Rows to a `table` for each gene: `roles` gives each column one role, as the user says or by a
   guess, and `genes` parts the rows.
4. A table to numbers: the roles end in `columns`, `sites` checks the rows' order, and `values`
   reads the cells.

`rates`, `codons`, `counts` and `per_gene` are the kinds of table, and `verdicts` reads whether
their numbers are reliable. `records` and `sequences` read coding sequences, which `flatfile` and
`annotated` take from GenBank and EMBL entries. `aliases` tells apart genes that share a name.
"""
