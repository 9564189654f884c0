"""The options of each command. This package imports no library, so that help is instant."""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from ... import __version__
from ...support.errors import InputError
from . import exact, genes, inference, simulation

PROGRAM = "tasep-symbolic"
_COMMANDS = [*exact.COMMANDS, *simulation.COMMANDS, *inference.COMMANDS, *genes.COMMANDS]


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
