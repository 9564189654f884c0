"""The command line. Results go to standard output, and everything else to standard error.

Exit status: 0 done, 1 a check failed or a batch had failures, 2 bad input or a refused size.
"""

import errno
import gc
import io
import logging
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, nullcontext
from importlib import import_module

from ..support.errors import InputError, worded_for
from ..support.files import SPELLED
from .commands import PROGRAM, parse


def _say(kind: str, message: object) -> None:
    print(f"{PROGRAM}: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def _show_warning(message: object, *details: object, **more: object) -> None:
    _say("note", message)


@contextmanager
def _without_logging() -> Iterator[None]:
    """Switch logging off, since Dask logs a traceback for each failure that it also raises."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    # Exact results, and counts of tableaux, can have any number of digits.
    sys.set_int_max_str_digits(0)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors=SPELLED)
    try:
        with warnings.catch_warnings(action="always", category=UserWarning), worded_for(True):
            warnings.showwarning = _show_warning
            options = parse(arguments)
            with _without_logging() if getattr(options, "scheduler", None) else nullcontext():
                status = _run(options)
            sys.stdout.flush()
            return status
    except KeyboardInterrupt:
        _say("stopped", "interrupted")
        return 130
    except MemoryError:
        _say("error", "out of memory; lower the order or the size")
    except BrokenExecutor:
        _say("error", "a worker was killed, perhaps for lack of memory; --resume does the rest")
    except (InputError, ImportError, OSError) as error:
        if _is_closed_pipe(error):
            # The reader has seen enough. Python would complain again when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        _say("error", error)
    return 2


def _is_closed_pipe(error: Exception) -> bool:
    """Windows reports one as EINVAL, which has other causes too, so the output is tried again."""
    if isinstance(error, OSError) and error.errno == errno.EINVAL and error.filename is None:
        try:
            print(flush=True)
        except OSError:
            return True
    return isinstance(error, BrokenPipeError)


def _run(options: Namespace) -> int:
    """Run a parsed command: call the library, and hand the result to the output."""
    from .inputs import check_file_options, limits_of
    from .output import deliver, prepare

    limits = limits_of(options)
    subject, function = options.runner.split(".")
    module = import_module(f".{subject}", __package__)
    command = getattr(module, function)
    check_file_options(options)
    if options.command == "batch":
        return command(options, limits)
    if options.command == "infer-rates" and module.is_gene_set(options):
        return module.infer_gene_set(options, limits)
    prepare(options)
    with _uncollected() if subject == "series" else nullcontext():
        result = command(options, limits)
        deliver(result, options)
    return result.status


@contextmanager
def _uncollected() -> Iterator[None]:
    """Millions of new tuples, none in a cycle, would keep Python's cycle collector busy."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on and not gc.get_freeze_count():
            # This moves them to the oldest generation, without a look at each.
            gc.freeze()
            gc.unfreeze()
        if was_on:
            gc.enable()
