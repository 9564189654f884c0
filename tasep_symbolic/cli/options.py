"""The options that several commands have."""

import re
from argparse import Action, ArgumentError, ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from typing import Any

from ..model.moves import OPTIONAL


def order_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--order", type=int, default=3, metavar="N", help="the highest power kept (default 3)"
    )


def species_option(parser: ArgumentParser) -> None:
    parser.add_argument("--species", metavar="S", help="count only the particles with this symbol")


def seed_option(parser: ArgumentParser, default: int | None = None) -> None:
    usual = "a new one, printed" if default is None else default
    parser.add_argument(
        "--seed", type=int, default=default, metavar="N", help=f"repeats a run (default: {usual})"
    )


def model_options(
    parser: ArgumentParser, *, lattice: bool = True, alpha: bool = True, exact: bool = True
) -> None:
    group = parser.add_argument_group("model")
    add = group.add_argument
    if lattice:
        add(
            "--sites", type=int, metavar="L", help="the length; alone, it makes every rate a symbol"
        )
        source = group.add_mutually_exclusive_group().add_argument
        source("--rates", metavar="1,r,1/2", help="numbers, names or expressions; the last is beta")
        source(
            "--rates-file", metavar="F", help="text, a workbook or book#sheet; - is standard input"
        )
        source("--sequence", metavar="F", help="a coding sequence: FASTA, plain, GenBank or EMBL")
        _gene_option(add)
    add("--codon-rates", metavar="F", help="the table of rates per codon for a sequence")
    table_options(add, "rate")
    add("--dwell-times", action="store_true", help="the file holds 1/rate")
    add("--particle-size", type=int, default=1, metavar="N", help="in sites (default 1)")
    add("--translocation", metavar="X", help="two steps a site: get ready, then move at this rate")
    for name, kind in OPTIONAL.items():
        by_site = "; with commas, one for each site" if kind.by_site and lattice else ""
        flag = "--" + name.replace("_", "-")
        add(flag, metavar="X", help=f"the rate at which {kind.summary}{by_site}")
    by_site = "; rates by site are 0,1,0 or 2=1" if lattice else ""
    add(
        "--rule",
        action="append",
        dest="rules",
        metavar='"1 -> 2: X"',
        help=f"a local rule with its rate, once for each rule{by_site}",
    )
    add("--beta", metavar="X", help="the exit rate, in place of the last rate")
    if alpha:
        add("--alpha", metavar="X", help="the entry rate")
    if exact:
        numbers = group.add_mutually_exclusive_group().add_argument
        numbers(
            "--exact", action="store_const", const=True, help="read decimals as exact fractions"
        )
        numbers(
            "--float", dest="exact", action="store_const", const=False, help="compute in floats"
        )
    add(
        "--limit",
        action="append",
        default=[],
        metavar="NAME=N",
        help="raise a size limit: order, states, kernel_states, memory, terms, elimination, events",
    )


class _Pairs(Action):
    """Gathers ``a=1,b=2`` in a dict, also over several uses. A value may have commas of its own."""

    def __call__(self, _: ArgumentParser, options: Namespace, text: Any, name: Any = None) -> None:
        pairs = dict(getattr(options, self.dest) or {})
        for pair in re.split(",(?=[^,=]+=)", text):
            key, equals, value = map(str.strip, pair.partition("="))
            if not (key and equals):
                raise ArgumentError(self, f"expected {self.metavar}, not {pair!r}")
            if pairs.setdefault(key, value) != value:
                raise ArgumentError(self, f"{key!r} is given twice")
        setattr(options, self.dest, pairs)


def table_options(add: Callable[..., object], role: str) -> None:
    """Add the options that say what a table is, whose values have this role."""
    add("--column", metavar="C", help=f"the name or number of the column that holds the {role}s")
    add(
        "--columns",
        action=_Pairs,
        metavar="ROLE=C,...",
        help=f"the columns for gene, position, codon and {role}; then no role is guessed",
    )
    add("--where", action=_Pairs, metavar="C=VALUE", help="read only the rows with this value")


def density_options(add: Callable[..., object]) -> None:
    """Add the options that say what a table of densities is."""
    add("--density-column", metavar="C", help="the name or number of its column of densities")
    add("--density-unit", metavar="UNIT", help='as a header would state it: "per 100 nt"')
    add(
        "--gene-column", metavar="C", help="the column of names in a table with a row for each gene"
    )


def _gene_option(add: Callable[..., object]) -> None:
    add("--gene", metavar="NAME", help="one gene of a file that holds several")


def gene_set_options(parser: ArgumentParser, *, one_gene: bool = True) -> None:
    """Add the options for many genes. With `one_gene`, the command can also pick a single one."""
    group = parser.add_argument_group("many genes")
    add = group.add_argument
    if one_gene:
        _gene_option(add)
    add("--density-file", metavar="F", help="a table with each gene's name and mean density")
    density_options(add)
    add("--resume", action="store_true", help="finish an interrupted run to the same --output")
    where = group.add_mutually_exclusive_group().add_argument
    where("--jobs", type=int, metavar="N", help="processes (default: one for each core)")
    where("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    add(
        "--wait",
        type=float,
        default=30,
        metavar="S",
        help="the seconds to wait for a Dask worker (default 30; inf for ever)",
    )


def output_options(
    parser: ArgumentParser, *, plot: bool = True, code: Sequence[str] = (), rows: bool = False
) -> None:
    """Add the options for the output.

    `code` lists the programming languages that the result can be written in, and with `rows`
    the command can write a row for each gene.
    """
    formats = ["text", "json", "csv", "latex", *code]
    if rows:
        formats.append("jsonl")
    parser.set_defaults(formats=formats)
    add = parser.add_argument_group("output").add_argument
    add("--output", metavar="F", help="write the result to this file")
    add("--format", choices=formats, help="default: by the file's name, else text")
    add("--ascii", action="store_true", help="text without Greek letters, in SymPy's syntax")
    add("--standalone", action="store_true", help="LaTeX as a whole document")
    add("--two-column", action="store_true", help="LaTeX lines for a two-column journal")
    if plot:
        add("--plot", metavar="F", help="also draw a figure: .png, .pdf or .svg")
