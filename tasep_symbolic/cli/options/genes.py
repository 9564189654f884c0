"""The command for many genes."""

from argparse import ArgumentParser

from .shared import Command, model_options, order_option


def _batch(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="rate files, or FASTA files with --codon-rates")
    order_option(parser)
    add("--at", "--alpha", metavar="X", help="also estimate each current at this alpha")
    add("--resume", action="store_true", help="finish an interrupted run to the same --output")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--jobs", type=int, metavar="N", help="processes (default: one for each core)")
    where("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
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
        ],
    ),
]
