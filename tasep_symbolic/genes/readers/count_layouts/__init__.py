"""The layouts in which read counts are published, each with a strict parser of its own.

1. `file` offers a `reading` to `fasta`, `lists`, `positions` and `bedgraph` in turn. Each declines
   it, or gives a `listing` for every gene. What all decline is a `plain` table.
2. `matching` holds a listing against its `coding` sequence, and sums nucleotides into codons.
3. `period` looks for counts by nucleotide that nothing has declared.

`placed` has what the layouts with positions share.
"""
