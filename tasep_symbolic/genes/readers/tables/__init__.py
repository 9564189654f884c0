"""Tables with named columns: from lines of cells to each gene's numbers.

1. `rows` gives the rows below the header that the user's `choice` keeps, as a `table`.
2. `columns` gives each column a role, and `genes` parts the rows.
3. `sites` checks the order of one gene's rows, and `values` reads their numbers.
"""
