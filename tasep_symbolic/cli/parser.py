"""The options of each command. This module imports no library, so that help is instant."""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from ..choices import FORMS, METHODS
from ..errors import InputError

PROGRAM = "tasep-symbolic"

# Each command's summary and examples.
_COMMANDS = {
    "current": (
        "the series of the current J",
        "--order 5",
        "--rates 1,r,1,beta --order 4 --format latex",
        "--rates-file gene.dat --particle-size 9 --order 6 --at 0.15",
    ),
    "density": (
        "the series of the mean density, or of one site's",
        "--sites 4 --order 2",
        "--rates 2,3,5 --site 2 --alpha 1 --expand-in beta",
    ),
    "profile": (
        "the series of every site's density",
        "--rates-file gene.dat --particle-size 9 --order 3 --format csv",
        "--rates-file gene.dat --particle-size 9 --at 0.15 --plot profile.png",
    ),
    "probability": ("the series of a configuration's probability", "0101 --order 2"),
    "mu": ("the series of P(C)/P(empty)", "0101 --rates 2,3,5,7 --order 3"),
    "tableaux": (
        "shifted tableaux, and the terms of mu_m(C)",
        "010 --order 2",
        "--shape 4,2",
        "--shape 7,6,5,4,3,2,1 --count",
    ),
    "steady-state": (
        "the full solution of a small lattice",
        "--sites 2",
        "--rates 2,3,5 --alpha 1",
    ),
    "simulate": ("a simulation with standard errors", "--rates 2,3,5 --alpha 1 --seed 1"),
    "verify": ("the methods held against each other", "--sites 4 --order 4"),
    "infer-alpha": (
        "the entry rate that gives a mean density",
        "--rates-file gene.dat --particle-size 9 --density 0.023",
    ),
    "batch": (
        "the current of many genes, one row each",
        "genes/*.dat --particle-size 9 --order 5 --at 0.1 --output J.csv",
        "genes.fasta --codon-rates codons.csv --beta 10 --output J.jsonl --resume",
    ),
}
SERIES_COMMANDS = ("current", "density", "profile", "probability", "mu")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(
            formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **options
        )
        # Let "-1,2" and "-inf" through as values, so that the error can name what is wrong.
        self._negative_number_matcher = re.compile(r"-(?:[0-9.]|inf|nan)")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _examples(pairs: Sequence[tuple[str, str]]) -> str:
    return "examples:\n" + "\n".join(f"  {PROGRAM} {name} {options}" for name, options in pairs)


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(
        prog=PROGRAM,
        description="Exact power series for the steady state of the inhomogeneous TASEP.",
        epilog=_examples([(name, texts[1]) for name, texts in _COMMANDS.items()]),
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (summary, *examples) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=f"Print {summary}.",
            epilog=_examples([(name, example) for example in examples]),
        )
        _own_options(name, command)
        _model_options(name, command.add_argument_group("model"))
        if name in SERIES_COMMANDS:
            _series_options(command.add_argument_group("series"))
        _output_options(name, command.add_argument_group("output"))
    return parser.parse_args(arguments)


def _own_options(name: str, parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    if name in ("probability", "mu", "tableaux"):
        optional: Any = {"nargs": "?"} if name == "tableaux" else {}
        add(
            "configuration",
            metavar="CONFIG",
            help="such as 0101, or the occupied sites: 2,4",
            **optional,
        )
    if name in (*SERIES_COMMANDS, "verify", "batch"):
        add("--order", type=int, default=3, metavar="N", help="the highest power kept (default 3)")
    if name == "density":
        add("--site", type=int, metavar="I", help="one site, counted from 1, instead of the mean")
    elif name == "tableaux":
        add("--order", type=int, metavar="M", help="m (default: the number of particles)")
        add("--shape", metavar="4,2", help="list the tableaux of these row lengths instead")
        add("--count", action="store_true", help="only count them")
    elif name == "simulate":
        add("--seed", type=int, metavar="N", help="repeats a run (default: a new one, printed)")
        add("--time", metavar="T", help="the time to average over, after the warm-up")
    elif name == "verify":
        add("--expand-in", default="alpha", metavar="RATE", help="the variable (default alpha)")
        add("--seed", type=int, default=0, metavar="N", help="for the simulation and sample rates")
    elif name == "infer-alpha":
        add("--density", required=True, metavar="X", help="the mean number of particles per site")
        add("--order", type=int, metavar="N", help="of the series (default: by the lattice's size)")
        add("--plain", action="store_true", help="solve the polynomial, without resumming it")
    elif name == "batch":
        add(
            "files", nargs="+", metavar="FILE", help="rate files, or FASTA files with --codon-rates"
        )
        add("--at", "--alpha", metavar="X", help="also estimate each current at this alpha")
        add("--resume", action="store_true", help="finish an interrupted run to the same --output")
        where = parser.add_mutually_exclusive_group().add_argument
        where("--jobs", type=int, metavar="N", help="processes (default: one for each core)")
        where("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def _model_options(name: str, group: Any) -> None:
    add = group.add_argument
    if name != "batch":
        add(
            "--sites", type=int, metavar="L", help="the length; alone, it makes every rate a symbol"
        )
        source = group.add_mutually_exclusive_group().add_argument
        source("--rates", metavar="1,r,1/2", help="numbers, names or expressions; the last is beta")
        source(
            "--rates-file", metavar="F", help="a text file or xlsx workbook; - is standard input"
        )
        source("--sequence", metavar="F", help="a coding sequence, FASTA or plain")
    add("--codon-rates", metavar="F", help="the table of rates per codon for a sequence")
    add("--column", metavar="C", help="the name or number of the column that holds the rates")
    add("--dwell-times", action="store_true", help="the file holds 1/rate")
    add("--particle-size", type=int, default=1, metavar="N", help="in sites (default 1)")
    add("--beta", metavar="X", help="the exit rate, in place of the last rate")
    if name not in ("batch", "infer-alpha", "tableaux"):
        add("--alpha", metavar="X", help="the entry rate")
    if name not in ("batch", "infer-alpha", "simulate"):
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


def _series_options(group: Any) -> None:
    add = group.add_argument
    add(
        "--expand-in",
        default="alpha",
        metavar="RATE",
        help="alpha (default), beta, omega_K or a name among the rates",
    )
    add("--method", choices=METHODS, default="recurrence", help="default: recurrence")
    add("--form", choices=FORMS, default="auto", help="of symbolic coefficients (default: auto)")
    add("--at", metavar="X", help="also estimate the value there, and say whether to trust it")


def _output_options(name: str, group: Any) -> None:
    add = group.add_argument
    add("--output", metavar="F", help="write the result to this file")
    if name == "batch":
        add(
            "--format",
            choices=("csv", "jsonl", "json"),
            help="json is JSON Lines too (default: by the file's name, else csv)",
        )
        return
    add(
        "--format",
        choices=("text", "json", "csv", "latex"),
        help="default: by the file's name, else text",
    )
    add("--ascii", action="store_true", help="text without Greek letters, in SymPy's syntax")
    add("--standalone", action="store_true", help="LaTeX as a whole document")
    add("--two-column", action="store_true", help="LaTeX lines for a two-column journal")
    if name not in ("verify", "infer-alpha"):
        add("--plot", metavar="F", help="also draw a figure: .png, .pdf or .svg")
