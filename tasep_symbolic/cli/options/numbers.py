"""The commands that simulate and infer."""

from argparse import ArgumentParser

from .shared import Command, gene_set_options, model_options, output_options


def _seed(parser: ArgumentParser, default: int | None = None) -> None:
    usual = "a new one, printed" if default is None else default
    parser.add_argument(
        "--seed", type=int, default=default, metavar="N", help=f"repeats a run (default: {usual})"
    )


def _simulate(parser: ArgumentParser) -> None:
    _seed(parser)
    length = parser.add_mutually_exclusive_group().add_argument
    length("--time", metavar="T", help="the time to average over, after the warm-up")
    length("--precision", metavar="X", help="the relative error wanted in J and the mean density")
    parser.add_argument(
        "--method",
        choices=("passage", "gillespie"),
        default="passage",
        help="by passage times (default), or event by event",
    )
    model_options(parser, exact=False)
    output_options(parser)


def _sensitivity(parser: ArgumentParser) -> None:
    _seed(parser)
    parser.add_argument("--precision", metavar="X", help="the largest error wanted in any value")
    model_options(parser, exact=False)
    output_options(parser)


def _infer_alpha(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--density", required=True, metavar="X", help="the mean number of particles per site")
    add("--order", type=int, metavar="N", help="of the series (default: by the lattice's size)")
    add("--plain", action="store_true", help="solve the polynomial, without resumming it")
    _seed(parser, 0)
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
    _seed(parser, 0)
    add("--limit", action="append", default=[], metavar="NAME=N", help="raise the limit on events")
    gene_set_options(parser)
    output_options(parser)


COMMANDS = [
    Command(
        "simulate",
        "a simulation with standard errors",
        "numbers.simulate",
        _simulate,
        ["--rates 2,3,5 --alpha 1 --seed 1", "--rates 2,3,5 --alpha 1 --precision 1e-3"],
    ),
    Command(
        "sensitivity",
        "how much each rate matters to the current",
        "numbers.sensitivity",
        _sensitivity,
        ["--rates-file gene.dat --particle-size 9 --alpha 0.15"],
    ),
    Command(
        "infer-alpha",
        "the entry rate that gives a mean density",
        "numbers.infer_alpha",
        _infer_alpha,
        ["--rates-file gene.dat --particle-size 9 --density 0.023"],
    ),
    Command(
        "infer-rates",
        "the rates that give a density profile, or read counts",
        "numbers.infer_rates",
        _infer_rates,
        [
            "counts.csv --particle-size 10 --density 0.025 --output rates.csv",
            "genes.csv --particle-size 10 --density-file densities.csv --output rates.csv",
        ],
    ),
]
