"""Runs a parsed command: calls the library, and hands the result to the output."""

from argparse import Namespace
from contextlib import nullcontext
from importlib import import_module

from .collector import uncollected
from .inputs import check_file_options, limits_of
from .output import deliver, prepare


def run(options: Namespace) -> int:
    limits = limits_of(options)
    module, function = options.runner.split(".")
    command = getattr(import_module(f".{module}", __package__), function)
    check_file_options(options)
    if options.command == "batch":
        return command(options, limits)
    if options.command == "infer-rates":
        from . import genes

        if genes.is_gene_set(options):
            return genes.infer_rates(options, limits)
    prepare(options)
    with uncollected() if module == "series" else nullcontext():
        result = command(options, limits)
        deliver(result, options)
    return result.status
