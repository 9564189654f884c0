"""The commands that simulate."""

from argparse import ArgumentParser

from .shared import Command, model_options, output_options, seed_option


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


def _sensitivity(parser: ArgumentParser) -> None:
    seed_option(parser)
    parser.add_argument("--precision", metavar="X", help="the largest error wanted in any value")
    model_options(parser, exact=False)
    output_options(parser)


COMMANDS = [
    Command(
        "simulate",
        "a simulation with standard errors",
        "simulation.simulate",
        _simulate,
        ["--rates 2,3,5 --alpha 1 --seed 1", "--rates 2,3,5 --alpha 1 --precision 1e-3"],
    ),
    Command(
        "sensitivity",
        "how much each rate matters to the current",
        "simulation.sensitivity",
        _sensitivity,
        ["--rates-file gene.dat --particle-size 9 --alpha 0.15"],
    ),
]
