"""The 64 codons, and the amino acids that they stand for in the standard code."""

from itertools import product

CODONS = tuple(map("".join, product("TCAG", repeat=3)))
STOP = "Stop"
_TABLE = """
    Phe Phe Leu Leu  Ser Ser Ser Ser  Tyr Tyr Stop Stop  Cys Cys Stop Trp
    Leu Leu Leu Leu  Pro Pro Pro Pro  His His Gln  Gln   Arg Arg Arg  Arg
    Ile Ile Ile Met  Thr Thr Thr Thr  Asn Asn Lys  Lys   Ser Ser Arg  Arg
    Val Val Val Val  Ala Ala Ala Ala  Asp Asp Glu  Glu   Gly Gly Gly  Gly
"""
AMINO_ACIDS = dict(zip(CODONS, _TABLE.split(), strict=True))
