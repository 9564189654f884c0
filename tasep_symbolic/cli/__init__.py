"""The command line. Results go to standard output, and everything else to standard error.

Exit status: 0 done, 1 a check failed or a batch had failures, 2 bad input or a refused size.
"""

import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, nullcontext
from typing import Any

from ..support.errors import InputError, worded_for
from ..support.files import SPELLED
from .options import PROGRAM, parse


def _say(kind: str, message: object) -> None:
    print(f"{PROGRAM}: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def _show_warning(message: Any, *details: Any, **more: Any) -> None:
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
            from .commands import run

            with _without_logging() if getattr(options, "scheduler", None) else nullcontext():
                status = run(options)
            sys.stdout.flush()
            return status
    except KeyboardInterrupt:
        _say("stopped", "interrupted")
        return 130
    except BrokenPipeError:
        # The reader has seen enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except MemoryError:
        _say("error", "out of memory; lower the order or the size")
    except BrokenExecutor:
        _say("error", "a worker was killed, perhaps for lack of memory; --resume does the rest")
    except (InputError, ImportError, OSError) as error:
        _say("error", error)
    return 2
