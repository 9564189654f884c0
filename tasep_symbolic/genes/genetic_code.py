"""The codons, the amino acids that they stand for, and which of them start and stop a gene."""

from itertools import product
from typing import NamedTuple

CODONS = tuple(map("".join, product("TCAG", repeat=3)))
STOP = "Stop"
_TABLE = """
    Phe Phe Leu Leu  Ser Ser Ser Ser  Tyr Tyr Stop Stop  Cys Cys Stop Trp
    Leu Leu Leu Leu  Pro Pro Pro Pro  His His Gln  Gln   Arg Arg Arg  Arg
    Ile Ile Ile Met  Thr Thr Thr Thr  Asn Asn Lys  Lys   Ser Ser Arg  Arg
    Val Val Val Val  Ala Ala Ala Ala  Asp Asp Glu  Glu   Gly Gly Gly  Gly
"""
AMINO_ACIDS = dict(zip(CODONS, _TABLE.split(), strict=True))

STOP_CODONS = ("TAA", "TAG", "TGA")


class GeneticCode(NamedTuple):
    """The start and stop codons. Those stops that are also `sense` end a gene only at its end."""

    starts: tuple[str, ...]
    stops: tuple[str, ...]
    sense: tuple[str, ...] = ()

    @property
    def ending(self) -> set[str]:
        """The stops that end a gene wherever they stand."""
        return set(self.stops) - set(self.sense)


STANDARD_CODE = GeneticCode(("ATG", "GTG", "TTG", "CTG"), STOP_CODONS)
