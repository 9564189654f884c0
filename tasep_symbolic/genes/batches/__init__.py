"""Many genes, in parallel, with results that survive a kill."""
