"""The commands that infer α and rates."""

from argparse import ArgumentParser

from .shared import (
    Command,
    density_column_option,
    gene_set_options,
    model_options,
    output_options,
    seed_option,
    table_options,
)


def _infer_alpha(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--density", required=True, metavar="X", help="the mean number of particles per site")
    add("--order", type=int, metavar="N", help="of the series (default: by the lattice's size)")
    add("--plain", action="store_true", help="solve the polynomial, without resumming it")
    seed_option(parser, 0)
    model_options(parser, alpha=False, exact=False)
    output_options(parser, plot=False)


def _counts_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading the counts").add_argument
    add("--sequences", metavar="F", help="the coding sequences, which give lengths and codons")
    add("--per-base", action="store_true", help="the counts are by nucleotide; sum them by codon")
    table_options(add, "count")
    add(
        "--first-position",
        type=int,
        choices=(0, 1),
        help="of a gene in a long table (default: 1, unless the file has a position 0)",
    )


def _fit_options(parser: ArgumentParser) -> None:
    seed_option(parser, 0)
    parser.add_argument(
        "--limit", action="append", default=[], metavar="NAME=N", help="raise the limit on events"
    )


def _infer_rates(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a density or a read count for each site; - is standard input")
    add("--density", metavar="X", help="the mean density per site; then the file holds read counts")
    add("--reads", metavar="N", help="the total number of reads behind normalised values")
    add("--alpha", metavar="X", help="the entry rate (default: rates are in units of it)")
    add("--particle-size", type=int, metavar="N", help="in sites (default 1; a ribosome has 10)")
    add("--translocation", metavar="X", help="two steps a site, moving at this rate; needs --alpha")
    add("--codon-output", metavar="F", help="also write rates per codon, for --codon-rates")
    _fit_options(parser)
    _counts_options(parser)
    gene_set_options(parser)
    output_options(parser, rows=True)


def _infer_codon_rates(parser: ArgumentParser) -> None:
    add, density = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("file", metavar="FILE", help="the read counts of many genes; - is standard input")
    density("--density", metavar="X", help="the ribosomes a codon; then queues are taken off")
    density("--density-file", metavar="F", help="a table with each gene's name and mean density")
    density_column_option(add)
    add("--particle-size", type=int, default=10, metavar="N", help="in codons (default 10)")
    add(
        "--trim", type=int, default=15, metavar="N", help="codons left out at each end (default 15)"
    )
    add(
        "--offset",
        type=int,
        metavar="N",
        help="the count at codon i belongs to codon i + N; 1 for counts at the P site "
        "(default: 0, checked against its neighbours)",
    )
    add("--mean-rate", metavar="X", help="one over the mean dwell time (default 1)")
    _fit_options(parser)
    _counts_options(parser)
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
            "reads.bedgraph --sequences cds.fa --gene YAL008W --particle-size 10 --density 0.02",
        ],
    ),
    Command(
        "infer-codon-rates",
        "a rate for each codon, from the read counts of many genes",
        "inference.infer_codon_rates",
        _infer_codon_rates,
        [
            "counts.tab --sequences cds.fa --output codons.csv --plot codons.png",
            "counts.tab --sequences cds.fa --density-file densities.csv --mean-rate 5",
            "counts.tsv --sequences cds.fa --columns gene=1,position=4,count=3 --where sample=ctl",
        ],
    ),
]
