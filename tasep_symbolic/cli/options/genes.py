"""The command for many genes."""

from argparse import ArgumentParser

from .shared import Command, gene_set_options, model_options, order_option


def _batch(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="rate files, or sequence files with --codon-rates")
    order_option(parser)
    add("--at", "--alpha", metavar="X", help="also estimate each current at this alpha")
    add("--at-file", metavar="F", help="a table with each gene's name and alpha")
    add("--at-column", metavar="C", help="the name or number of its column of alphas")
    add("--density", metavar="X", help="estimate at the alpha that gives this mean density")
    gene_set_options(parser, one_gene=False)
    model_options(parser, lattice=False, alpha=False, exact=False)
    add = parser.add_argument_group("output").add_argument
    add("--output", metavar="F", help="write the result to this file")
    add(
        "--format",
        choices=("csv", "jsonl", "json"),
        help="json is JSON Lines too (default: by the file's name, else csv)",
    )


COMMANDS = [
    Command(
        "batch",
        "the current of many genes, one row each",
        "genes.batch",
        _batch,
        [
            "genes/*.dat --particle-size 9 --order 5 --at 0.1 --output J.csv",
            "genes.fasta --codon-rates codons.csv --beta 10 --output J.jsonl --resume",
            "rates.csv.gz --particle-size 10 --density-file densities.csv --output J.csv",
        ],
    ),
]
