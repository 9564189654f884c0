"""The commands that simulate and infer."""

from argparse import ArgumentParser

from .shared import Command, model_options, output_options


def _simulate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--seed", type=int, metavar="N", help="repeats a run (default: a new one, printed)")
    add("--time", metavar="T", help="the time to average over, after the warm-up")
    model_options(parser, exact=False)
    output_options(parser)


def _infer_alpha(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--density", required=True, metavar="X", help="the mean number of particles per site")
    add("--order", type=int, metavar="N", help="of the series (default: by the lattice's size)")
    add("--plain", action="store_true", help="solve the polynomial, without resumming it")
    model_options(parser, alpha=False, exact=False)
    output_options(parser, plot=False)


COMMANDS = [
    Command(
        "simulate",
        "a simulation with standard errors",
        "numbers.simulate",
        _simulate,
        ["--rates 2,3,5 --alpha 1 --seed 1"],
    ),
    Command(
        "infer-alpha",
        "the entry rate that gives a mean density",
        "numbers.infer_alpha",
        _infer_alpha,
        ["--rates-file gene.dat --particle-size 9 --density 0.023"],
    ),
]
