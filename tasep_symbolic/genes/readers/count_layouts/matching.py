"""From a gene's listing and its sequence to a count for each codon."""

import math
import re

from ....model.tasep import MAX_SITES
from ....support.errors import InputError, option, quoted, warn
from ...genetic_code import GeneticCode
from ..formats.cells import as_dna, is_codon
from ..formats.fasta import EDITED
from ..sequences import CodingSequence
from .listing import MAX_BASES, NO_STOP, TOO_LONG, Flanks, Listing, flanks_advice

_MANY_POSITIONS = 15
"""So many positions with reads do not all lie in the first third of a gene by chance."""
_FROM_CDS = (
    "the positions are counted from the start of the CDS: range in the sequence's header; if they "
    "are those of the whole transcript, subtract the length of its 5′ UTR"
)


def by_codon(
    listing: Listing, coding: CodingSequence, per_base: bool, flanks: Flanks
) -> tuple[list[float], list[str] | None]:
    """The counts and the codons of a gene. Its `coding` has no bases if none are given.

    `per_base` is the user's word that the values are those of nucleotides.
    """
    if per_base and listing.per_base is False:
        cause = "its layout has a count for each codon"
        raise InputError(f"{cause}, so {option('per_base', True)} does not apply")
    if any(flanks):
        per_position = 1 if per_base or listing.per_base else 3
        _cut_flanks(listing, flanks, len(coding.bases) // per_position)
    if coding.edited:
        warn(EDITED)
    own, bases = as_dna(listing.sequence), coding.bases
    if own and len(own) - len(listing.values) in (0, 3):
        listing.per_base = True
    step = 3 if per_base or listing.per_base else 1
    if own and bases and own != bases:
        raise InputError(
            f"the sequence beside its counts differs from that of {option('sequences')}"
        )
    codons: list[str] | None = None
    if bases or own:
        codons = _codons_of(bases or own, coding.code)
        values = _of_length(listing, len(codons), step, codons[-1] in coding.code.stops)
        _check_codons(listing, codons, step)
        if coding.follows_utr and (listing.open_end or listing.may_go_on) and not listing.codons:
            # Neither a length nor a codon shows where the positions start.
            warn(_FROM_CDS)
    else:
        values = _as_listed(listing, step)
        if listing.codons:
            codons = [listing.codons[i] for i in range(0, len(values), step)]
    if len(values) > step * MAX_SITES:
        raise InputError(TOO_LONG)
    if all(map(math.isnan, values)):
        raise InputError("all its counts are missing")
    if step == 3:
        values = [sum(values[i : i + 3]) for i in range(0, len(values), 3)]
    return values, codons


def _cut_flanks(listing: Listing, flanks: Flanks, length: int) -> None:
    """Keep the part between the flanks. Its `length` is 0 unless a sequence tells it."""
    values, (before, after) = listing.values, flanks
    end = len(values)
    while listing.padded and end and math.isnan(values[end - 1]):
        end -= 1
    if end < len(values) and not length:
        cause = "the missing values at the end of a row are not counted in its flank"
        warn(f"{cause}; {option('sequences')} gives lengths")
    if listing.open_end or (length and listing.may_go_on):
        # Positions without reads may be left out, so the last row need not end the flank.
        end = max(end, before + length + after)
    elif end <= before + after:
        raise InputError(f"it has {end} positions, so {option('flanks')} leaves none")
    if (step := len(listing.sequence) / end) in (1, 3):
        listing.sequence = listing.sequence[int(step * before) : int(step * (end - after))]
    listing.values, listing.padded = values[before : end - after], False
    listing.codons = {i - before: x for i, x in listing.codons.items() if before <= i < end - after}


def _as_listed(listing: Listing, step: int) -> list[float]:
    """The values of a gene whose length only its own file tells."""
    values = listing.values
    if listing.open_end:
        raise InputError(listing.open_end)
    if len(values) % step:
        raise InputError(
            f"it has counts for {len(values)} nucleotides, which is not a multiple of three",
            advice=flanks_advice(),
        )
    if listing.codons and len(listing.codons) < len(values):
        listing.codons = {}
    if listing.padded and math.isnan(values[-1]):
        cause = "the missing values at the end of a row are read as sites"
        warn(f"{cause}; {option('sequences')} gives lengths")
    return values


def _of_length(listing: Listing, codons: int, step: int, has_stop: bool) -> list[float]:
    """The values of a gene that has so many codons, with the zeros that its file leaves out."""
    values, length = listing.values, step * codons
    if_by_codon = f"if they are by codon, leave out {option('per_base', True)}"
    if listing.flanked or (listing.padded and all(map(math.isnan, values[length:]))):
        values = values[:length]
    if has_stop and len(values) == length - step and not listing.open_end:
        if not listing.codons:
            warn(NO_STOP)
        return values + [math.nan] * step
    if len(values) < length and (listing.open_end or listing.may_go_on):
        crowded = len(values) <= codons and sum(value > 0 for value in values) >= _MANY_POSITIONS
        if step == 3 and crowded and not listing.per_base:
            cause = f"all its reads lie on the first {len(values)} of its {length} nucleotides"
            raise InputError(cause, advice=if_by_codon)
        if listing.may_go_on:
            warn(
                "the file has neither zeros nor gaps, but sites after a gene's last row are "
                "read as having no reads"
            )
        return values + [0.0] * (length - len(values))
    if len(values) == length:
        return values
    unit = "nucleotides" if step == 3 else "codons"
    cause = f"its counts cover {len(values)} {unit}, but its sequence has {length}"
    advice = flanks_advice() if len(values) > length else ""
    if step == 1 and (
        3 * length - len(values) in (0, 3) or (listing.open_end and len(values) > 2 * length)
    ):
        advice = f"if they are by nucleotide, give {option('per_base', True)}"
    elif step == 3 and len(values) == codons and not listing.per_base:
        advice = if_by_codon
    elif len(values) == length - 2 * step:
        advice = "the start codon needs its count too"
    raise InputError(cause, advice=advice)


def _check_codons(listing: Listing, codons: list[str], step: int) -> None:
    for index, codon in listing.codons.items():
        site = index // step
        if site < len(codons) and codon != codons[site] and is_codon(codon):
            raise InputError(
                f"its counts have {codon} at site {site + 1}, but its sequence has {codons[site]}"
            )


def _codons_of(bases: str, code: GeneticCode) -> list[str]:
    """The codons of a sequence, which must be coding.

    A gene that ends in a stop may read through one more, or through any number of TGA.
    """
    if not bases:
        raise InputError("its sequence is empty")
    if len(bases) > MAX_BASES:
        raise InputError(TOO_LONG)
    if stray := re.search("[^ACGTNRYKMSWBDHV]", bases):
        raise InputError(f"its sequence has {quoted(stray[0])}, which is not a base")
    remedy = "give the coding sequence alone, without UTRs or introns"
    if len(bases) % 3:
        raise InputError(
            f"its sequence has {len(bases)} bases, not a multiple of three", advice=remedy
        )
    codons = re.findall("...", bases)
    if not (ending := code.ending).isdisjoint(codons[:-1]):
        stops = [codon for codon in codons[:-1] if codon in ending]
        if codons[-1] not in code.stops or (len(stops) > 1 and set(stops) != {"TGA"}):
            site = codons.index(stops[0]) + 1
            raise InputError(
                f"its sequence has the stop codon {stops[0]} at site {site}", advice=remedy
            )
    return codons
