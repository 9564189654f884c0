"""The commands for series, tableaux and full solutions."""

from argparse import ArgumentParser

from ...support.choices import FORMS, METHODS
from .shared import Command, model_options, order_option, output_options

_CONFIGURATION = "such as 0101, or the occupied sites: 2,4"


def _series(parser: ArgumentParser) -> None:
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


def _current(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--bond", type=int, metavar="N", help="the flux out of site N, or for 0 that of entries"
    )
    _series(parser)


def _particle_number(parser: ArgumentParser) -> None:
    parser.add_argument("number", type=int, metavar="K", help="the number of particles, from 0")
    _series(parser)


def _density(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--site",
        type=_site,
        metavar="I",
        help="one site, counted from 1, instead of the mean; a name such as i gives a formula",
    )
    _series(parser)
    parser.set_defaults(order=None)


def _site(text: str) -> int | str:
    try:
        return int(text)
    except ValueError:
        return text


def _probability(parser: ArgumentParser) -> None:
    formulas = (
        "without a lattice, sites give a formula for any L, by default to its highest known order: "
        "1,j has the front particle at any site j, and a lone comma is the empty lattice"
    )
    parser.add_argument("configuration", metavar="CONFIG", help=f"{_CONFIGURATION}; {formulas}")
    _series(parser)
    parser.set_defaults(order=None)


def _mu(parser: ArgumentParser) -> None:
    parser.add_argument("configuration", metavar="CONFIG", help=_CONFIGURATION)
    _series(parser)


def _correlation(parser: ArgumentParser) -> None:
    parser.add_argument("correlated", metavar="SITES", help="those that are all occupied: 3,7")
    parser.add_argument(
        "--connected",
        action="store_true",
        help="the joint cumulant; for two sites, less the product of their densities",
    )
    _series(parser)


def _cumulant(parser: ArgumentParser) -> None:
    parser.add_argument("k", type=int, metavar="K", help="1 is the current, and 2 its variance")
    _series(parser)


def _tableaux(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("configuration", nargs="?", metavar="CONFIG", help=_CONFIGURATION)
    add("--order", type=int, metavar="M", help="m (default: the number of particles)")
    add("--shape", metavar="4,2", help="list the tableaux of these row lengths instead")
    add("--count", action="store_true", help="only count them")
    model_options(parser, alpha=False)
    output_options(parser)


def _steady_state(parser: ArgumentParser) -> None:
    model_options(parser)
    output_options(parser)


def _verify(parser: ArgumentParser) -> None:
    add = parser.add_argument
    order_option(parser)
    add("--expand-in", default="alpha", metavar="RATE", help="the variable (default alpha)")
    add("--seed", type=int, default=0, metavar="N", help="for the simulation and sample rates")
    model_options(parser)
    output_options(parser, plot=False)


COMMANDS = [
    Command(
        "current",
        "the series of the current J",
        "series.series",
        _current,
        [
            "--order 5",
            "--rates 1,r,1,r,1 --alpha 1 --expand-in r --order 4",
            "--rates 1,r,1,beta --order 4 --format latex",
            "--rates-file gene.dat --particle-size 9 --order 6 --at 0.15",
        ],
    ),
    Command(
        "cumulant",
        "the series of a cumulant of the current",
        "series.series",
        _cumulant,
        ["2 --order 3", "3 --rates 2,3,5,7 --order 4"],
    ),
    Command(
        "density",
        "the series of the mean density, or of one site's",
        "series.series",
        _density,
        [
            "--sites 4 --order 2",
            "--rates 2,3,5 --site 2 --alpha 1 --expand-in beta",
            "--order 1",
            "--site i",
        ],
    ),
    Command(
        "correlation",
        "the series of the chance that some sites are all occupied",
        "series.series",
        _correlation,
        ["1,3 --order 2", "1,3 --connected", "3,7 --rates-file gene.dat --order 4"],
    ),
    Command(
        "profile",
        "the series of every site's density",
        "series.series",
        _series,
        [
            "--rates-file gene.dat --particle-size 9 --order 3 --format csv",
            "--rates-file gene.dat --particle-size 9 --at 0.15 --plot profile.png",
        ],
    ),
    Command(
        "blocked",
        "the series of the chance of a blocked particle at every site",
        "series.series",
        _series,
        ["--rates 2,3,5 --order 3", "--rates-file gene.dat --particle-size 9 --format csv"],
    ),
    Command(
        "particle-number",
        "the series of the chance that the lattice holds K particles",
        "series.series",
        _particle_number,
        ["2 --rates 2,3,5 --order 3"],
    ),
    Command(
        "probability",
        "the series of a configuration's probability",
        "series.series",
        _probability,
        ["0101 --order 2", "1,j --format latex", "1, --order 2 --particle-size 3"],
    ),
    Command(
        "mu",
        "the series of P(C)/P(empty)",
        "series.series",
        _mu,
        ["0101 --rates 2,3,5,7 --order 3"],
    ),
    Command(
        "tableaux",
        "shifted tableaux, and the terms of mu_m(C)",
        "tableaux.tableaux",
        _tableaux,
        ["010 --order 2", "--shape 4,2", "--shape 7,6,5,4,3,2,1 --count"],
    ),
    Command(
        "steady-state",
        "the full solution of a small lattice",
        "checks.steady_state",
        _steady_state,
        ["--sites 2", "--rates 2,3,5 --alpha 1"],
    ),
    Command(
        "verify",
        "the methods held against each other",
        "checks.verify",
        _verify,
        ["--sites 4 --order 4"],
    ),
]
