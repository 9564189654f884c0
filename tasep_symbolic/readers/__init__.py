"""Rate files, codon tables and sequences, read as people save them."""
