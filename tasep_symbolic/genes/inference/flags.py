"""The flags that say whether the data fix the rate of a site or of a codon."""

OK, NO_READS, QUEUED = "ok", "no reads", "queued"
NO_SITES, FEW_READS, FEW_GENES = "no sites", "few reads", "few genes"
LEAST = 0.001
"""The own time of a site whose queue explains its whole stay, as a fraction of that stay."""
_FEWEST_READS = 25
"""With fewer, the Poisson noise alone of a codon's rate is above a fifth."""


def codon_flag(reads: float, queued: bool) -> str:
    """The flag of a codon whose sites have so many reads in all."""
    if not reads:
        return NO_READS
    if reads < _FEWEST_READS:
        return FEW_READS
    return QUEUED if queued else OK
