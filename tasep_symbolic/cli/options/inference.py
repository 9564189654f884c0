"""The commands that infer α and rates."""

from argparse import ArgumentParser

from .shared import Command, gene_set_options, model_options, output_options, seed_option


def _infer_alpha(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--density", required=True, metavar="X", help="the mean number of particles per site")
    add("--order", type=int, metavar="N", help="of the series (default: by the lattice's size)")
    add("--plain", action="store_true", help="solve the polynomial, without resumming it")
    seed_option(parser, 0)
    model_options(parser, alpha=False, exact=False)
    output_options(parser, plot=False)


def _infer_rates(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a density or a read count for each site; - is standard input")
    add("--density", metavar="X", help="the mean density per site; then the file holds read counts")
    add("--alpha", metavar="X", help="the entry rate (default: rates are in units of it)")
    add("--particle-size", type=int, default=1, metavar="N", help="in sites (default 1)")
    add("--translocation", metavar="X", help="two steps a site, moving at this rate; needs --alpha")
    add("--column", metavar="C", help="the name or number of the column that holds the counts")
    add("--codon-output", metavar="F", help="also write rates per codon, for --codon-rates")
    seed_option(parser, 0)
    add("--limit", action="append", default=[], metavar="NAME=N", help="raise the limit on events")
    gene_set_options(parser)
    output_options(parser)


COMMANDS = [
    Command(
        "infer-alpha",
        "the entry rate that gives a mean density",
        "inference.infer_alpha",
        _infer_alpha,
        ["--rates-file gene.dat --particle-size 9 --density 0.023"],
    ),
    Command(
        "infer-rates",
        "the rates that give a density profile, or read counts",
        "inference.infer_rates",
        _infer_rates,
        [
            "counts.csv --particle-size 10 --density 0.025 --output rates.csv",
            "genes.csv --particle-size 10 --density-file densities.csv --output rates.csv",
        ],
    ),
]
