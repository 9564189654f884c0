"""Each command with its options and examples. No library is imported, so help is instant."""

import re
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

from .. import __version__
from ..support.choices import FORMS, METHODS
from ..support.errors import InputError
from .options import (
    density_options,
    gene_set_options,
    model_options,
    order_option,
    output_options,
    seed_option,
    species_option,
    table_options,
)

_CONFIGURATION = "such as 0101, or the occupied sites with a comma: 2,4 or 3,"

PROGRAM = "tasep-symbolic"


AddOptions = Callable[[ArgumentParser], None]


class Command(NamedTuple):
    """A subcommand. `runner` names the function that runs it, as ``module.function`` in `cli`."""

    name: str
    runner: str
    summary: str
    examples: Sequence[str]
    add_options: AddOptions


_COMMANDS: list[Command] = []


def _command(name: str, runner: str, summary: str, *examples: str) -> Callable[[AddOptions], None]:
    """Make a command of a function that adds its options. The help lists them in this order."""
    return lambda add: _COMMANDS.append(Command(name, runner, summary, examples, add))


def _series_options(parser: ArgumentParser) -> None:
    order_option(parser)
    model_options(parser)
    add = parser.add_argument_group("series").add_argument
    add(
        "--expand-in",
        default="alpha",
        metavar="RATE",
        help="alpha (default), beta, omega_K or a name among the rates",
    )
    add("--method", choices=METHODS, default="recurrence", help="default: recurrence")
    add("--form", choices=FORMS, default="auto", help="of symbolic coefficients (default: auto)")
    add("--at", metavar="X", help="also estimate the value there, and say whether to trust it")
    output_options(parser, code=("mathematica", "c"))


def _site(text: str) -> int | str:
    try:
        return int(text)
    except ValueError:
        return text


def _counts_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading the counts").add_argument
    add("--sequences", metavar="F", help="the coding sequences, which give lengths and codons")
    add("--per-base", action="store_true", help="the counts are by nucleotide; sum them by codon")
    add("--flanks", metavar="30,30", help="positions to cut from each end, in the file's own units")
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


@_command(
    "current",
    "series.series",
    "the series of the current J",
    "--order 5",
    "--rates 1,r,1,r,1 --alpha 1 --expand-in r --order 4",
    "--rates 1,r,1,beta --order 4 --format latex",
    "--rates-file gene.dat --particle-size 9 --order 6 --at 0.15",
    '--order 3 --rule "1 -> 2: k_p" --rule "2 -> 1: k_u"',
)
def _current(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--bond", type=int, metavar="N", help="the flux out of site N, or for 0 that of entries"
    )
    _series_options(parser)


@_command(
    "cumulant",
    "series.series",
    "the series of a cumulant of the current",
    "2 --order 3",
    "3 --rates 2,3,5,7 --order 4",
)
def _cumulant(parser: ArgumentParser) -> None:
    parser.add_argument("k", type=int, metavar="K", help="1 is the current, and 2 its variance")
    _series_options(parser)


@_command(
    "density",
    "series.series",
    "the series of the mean density, or of one site's",
    "--sites 4 --order 2",
    "--rates 2,3,5 --site 2 --alpha 1 --expand-in beta",
    "--order 1",
    "--site i",
)
def _density(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--site",
        type=_site,
        metavar="I",
        help="one site, counted from 1, instead of the mean; a name such as i gives a formula",
    )
    species_option(parser)
    _series_options(parser)
    parser.set_defaults(order=None)


@_command(
    "correlation",
    "series.series",
    "the series of the chance that some sites are all occupied",
    "1,3 --order 2",
    "1,3 --connected",
    "3,7 --rates-file gene.dat --order 4",
)
def _correlation(parser: ArgumentParser) -> None:
    parser.add_argument("correlated", metavar="SITES", help="those that are all occupied: 3,7")
    parser.add_argument(
        "--connected",
        action="store_true",
        help="the joint cumulant; for two sites, less the product of their densities",
    )
    _series_options(parser)


@_command(
    "profile",
    "series.series",
    "the series of every site's density",
    "--rates-file gene.dat --particle-size 9 --order 3 --format csv",
    "--rates-file gene.dat --particle-size 9 --at 0.15 --plot profile.png",
)
def _profile(parser: ArgumentParser) -> None:
    species_option(parser)
    _series_options(parser)


@_command(
    "blocked",
    "series.series",
    "the series of the chance of a blocked particle at every site",
    "--rates 2,3,5 --order 3",
    "--rates-file gene.dat --particle-size 9 --format csv",
)
def _blocked(parser: ArgumentParser) -> None:
    _series_options(parser)


@_command(
    "particle-number",
    "series.series",
    "the series of the chance that the lattice holds K particles",
    "2 --rates 2,3,5 --order 3",
)
def _particle_number(parser: ArgumentParser) -> None:
    parser.add_argument("number", type=int, metavar="K", help="the number of particles, from 0")
    _series_options(parser)


@_command(
    "probability",
    "series.series",
    "the series of a configuration's probability",
    "0101 --order 2",
    "1,j --format latex",
    "1, --order 2 --particle-size 3",
)
def _probability(parser: ArgumentParser) -> None:
    formulas = (
        "without a lattice, sites give a formula for any L, by default to its highest known order: "
        "1,j has the front particle at any site j, and a lone comma is the empty lattice"
    )
    parser.add_argument("configuration", metavar="CONFIG", help=f"{_CONFIGURATION}; {formulas}")
    _series_options(parser)
    parser.set_defaults(order=None)


@_command("mu", "series.series", "the series of P(C)/P(empty)", "0101 --rates 2,3,5,7 --order 3")
def _mu(parser: ArgumentParser) -> None:
    parser.add_argument("configuration", metavar="CONFIG", help=_CONFIGURATION)
    _series_options(parser)


@_command(
    "tableaux",
    "tableaux.tableaux",
    "shifted tableaux, and the terms of mu_m(C)",
    "010 --order 2",
    "--shape 4,2",
    "--shape 7,6,5,4,3,2,1 --count",
)
def _tableaux(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("configuration", nargs="?", metavar="CONFIG", help=_CONFIGURATION)
    add("--order", type=int, metavar="M", help="m (default: the number of particles)")
    add("--shape", metavar="4,2", help="list the tableaux of these row lengths instead")
    add("--count", action="store_true", help="only count them")
    model_options(parser, alpha=False)
    output_options(parser)


@_command(
    "steady-state",
    "lattices.steady_state",
    "the full solution of a small lattice",
    "--sites 2",
    "--rates 2,3,5 --alpha 1",
)
def _steady_state(parser: ArgumentParser) -> None:
    model_options(parser)
    output_options(parser)


@_command("verify", "lattices.verify", "the methods held against each other", "--sites 4 --order 4")
def _verify(parser: ArgumentParser) -> None:
    add = parser.add_argument
    order_option(parser)
    add("--expand-in", default="alpha", metavar="RATE", help="the variable (default alpha)")
    add("--seed", type=int, default=0, metavar="N", help="for the simulation and sample rates")
    model_options(parser)
    output_options(parser, plot=False)


@_command(
    "simulate",
    "lattices.simulate",
    "a simulation with standard errors",
    "--rates 2,3,5 --alpha 1 --seed 1",
    "--rates 2,3,5 --alpha 1 --precision 1e-3",
)
def _simulate(parser: ArgumentParser) -> None:
    seed_option(parser)
    length = parser.add_mutually_exclusive_group().add_argument
    length("--time", metavar="T", help="the time to average over, after the warm-up")
    length("--precision", metavar="X", help="the relative error wanted in J and the mean density")
    parser.add_argument(
        "--method",
        choices=("auto", "passage", "gillespie"),
        default="auto",
        help="by passage times, or event by event; by default the faster that serves the model",
    )
    parser.add_argument(
        "--variance", action="store_true", help="also measure the second cumulant of the current"
    )
    parser.add_argument(
        "--correlation",
        action="append",
        default=[],
        metavar="3,7",
        help="also measure the chance that these sites are all occupied; may be repeated",
    )
    model_options(parser, exact=False)
    output_options(parser)


@_command(
    "time-course",
    "lattices.time_course",
    "how a lattice fills or runs off, averaged over runs",
    "--rates 2,3,5 --alpha 1 --times 0,1,2",
    "--rates-file gene.dat --alpha 0.15 --times 0,10,20 --start steady --alpha-after 0",
)
def _time_course(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--times", required=True, metavar="0,10,20", help="when the lattice is read")
    add(
        "--start",
        default="empty",
        metavar="S",
        help=f"empty (default), steady, or a configuration {_CONFIGURATION}",
    )
    add("--alpha-after", metavar="X", help="the entry rate from time 0 on; 0 gives a run-off")
    add("--weights", metavar="0,1,1", help="one for each site, for the signal")
    add("--runs", type=int, default=10_000, metavar="N", help="independent runs (default 10000)")
    seed_option(parser)
    model_options(parser, exact=False)
    output_options(parser)


@_command(
    "sensitivity",
    "lattices.sensitivity",
    "how much each rate matters to the current",
    "--rates-file gene.dat --particle-size 9 --alpha 0.15",
)
def _sensitivity(parser: ArgumentParser) -> None:
    seed_option(parser)
    parser.add_argument("--precision", metavar="X", help="the largest error wanted in any value")
    model_options(parser, exact=False)
    output_options(parser)


@_command(
    "infer-alpha",
    "genes.infer_alpha",
    "the entry rate that gives a mean density",
    "--rates-file gene.dat --particle-size 9 --density 0.023",
)
def _infer_alpha(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--density", required=True, metavar="X", help="the mean number of particles per site")
    add("--order", type=int, metavar="N", help="of the series (default: by the lattice's size)")
    add("--plain", action="store_true", help="solve the polynomial, without resumming it")
    seed_option(parser, 0)
    model_options(parser, alpha=False, exact=False)
    output_options(parser, plot=False)


@_command(
    "infer-rates",
    "genes.infer_rates",
    "the rates that give a density profile, or read counts",
    "counts.csv --particle-size 10 --density 0.025 --output rates.csv",
    "genes.csv --particle-size 10 --density-file densities.csv --output rates.csv",
    "reads.bedgraph --sequences cds.fa --gene YAL008W --particle-size 10 --density 0.02",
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


@_command(
    "infer-codon-rates",
    "genes.infer_codon_rates",
    "a rate for each codon, from the read counts of many genes",
    "counts.tab --sequences cds.fa --output codons.csv --plot codons.png",
    "counts.tab --sequences cds.fa --density-file densities.csv --mean-rate 5",
    "counts.tsv --sequences cds.fa --columns gene=1,position=4,count=3 --where sample=ctl",
)
def _infer_codon_rates(parser: ArgumentParser) -> None:
    add, density = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("file", metavar="FILE", help="the read counts of many genes; - is standard input")
    density("--density", metavar="X", help="the ribosomes a codon; then queues are taken off")
    density("--density-file", metavar="F", help="a table with each gene's name and mean density")
    density_options(add)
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


@_command(
    "batch",
    "genes.batch",
    "the current of many genes, one row each",
    "genes/*.dat --particle-size 9 --order 5 --at 0.1 --output J.csv",
    "genes.fasta --codon-rates codons.csv --beta 10 --output J.jsonl --resume",
    "rates.csv.gz --particle-size 10 --density-file densities.csv --output J.csv",
)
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


class _CommandParser(ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=RawDescriptionHelpFormatter, allow_abbrev=False, **options)
        # Let "-1,2" and "-inf" through as values, so that the error can name what is wrong.
        self._negative_number_matcher = re.compile(r"-(?:[0-9.]|inf|nan)")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _examples(pairs: Sequence[tuple[str, str]]) -> str:
    return "examples:\n" + "\n".join(f"  {PROGRAM} {name} {options}" for name, options in pairs)


def parse(arguments: Sequence[str] | None) -> Namespace:
    parser = _CommandParser(
        prog=PROGRAM,
        description="Exact power series for the steady state of the inhomogeneous TASEP.",
        epilog=_examples([(command.name, command.examples[0]) for command in _COMMANDS]),
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for command in _COMMANDS:
        own = commands.add_parser(
            command.name,
            help=command.summary,
            description=f"Print {command.summary}.",
            epilog=_examples([(command.name, example) for example in command.examples]),
        )
        own.set_defaults(runner=command.runner)
        command.add_options(own)
    return parser.parse_args(arguments)
