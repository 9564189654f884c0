"""The period of 3 that gives away counts by nucleotide.

A ribosome steps by codons, so most reads fall on one base of the three. The test counts the
peaks in each frame and not the reads, so that neither a pause nor a slope can set it off.
"""

import math
from collections.abc import Iterable, Sequence

_RARITY = 1e-6
"""Counts by codon show such a period by chance less often than this."""
_SHARE = 0.4
"""The leading frame must have more than this share of the reads."""


def period_doubt(genes: Iterable[Sequence[float]]) -> str:
    """Why these genes' counts seem to be by nucleotide, or nothing if they do not."""
    peaks, reads = [0, 0, 0], [0.0, 0.0, 0.0]
    for values in genes:
        for i in range(1, len(values) - 1):
            if values[i] > 0:
                reads[i % 3] += values[i]
                peaks[i % 3] += values[i - 1] < values[i] > values[i + 1]
    expected = sum(peaks) / 3
    if not expected:
        return ""
    # χ² with two degrees of freedom exceeds x with the chance exp(−x/2).
    squares = sum((count - expected) ** 2 for count in peaks) / expected
    share = reads[peaks.index(max(peaks))] / sum(reads)
    if squares < -2 * math.log(_RARITY) or share <= _SHARE:
        return ""
    return (
        f"the counts have a period of 3, with {share:.0%} of the reads in one frame, as if they "
        "were by nucleotide; --per-base sums them into codons, and --sequences checks their number"
    )
