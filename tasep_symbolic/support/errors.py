"""The package's errors and warnings, and the words in which they give advice."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from .pickles import stable_name


@stable_name
class InputError(ValueError):
    """The input makes no sense, or asks for something that a method cannot give.

    Attributes
    ----------
    cause : str
        What is wrong.
    advice : str
        What to do about it, if the error says so apart from its cause. The message is the two,
        joined by a semicolon.

    Examples
    --------
    >>> try:
    ...     ts.read_rates("missing.csv")
    ... except ts.InputError as error:
    ...     print(error)
    cannot read missing.csv: no such file or directory
    """

    def __init__(self, *args: object, advice: str = "") -> None:
        super().__init__(*args)
        self.cause, self.advice = str(self), advice
        if advice:
            self.args = (f"{self.cause}; {advice}",)


@stable_name
class SizeError(InputError):
    """The job is larger than the limits allow."""


@stable_name
class TasepWarning(UserWarning):
    """A result was produced, but deserves a second look."""


@stable_name
class PrecisionWarning(TasepWarning):
    """Rounding has taken most of a float result's digits."""


_in_command: ContextVar[bool] = ContextVar("in_command", default=False)


@contextmanager
def worded_for(command: bool) -> Iterator[None]:
    """Make this thread's messages name the options of the command, or else those of Python."""
    token = _in_command.set(command)
    try:
        yield
    finally:
        _in_command.reset(token)


def in_command() -> bool:
    """Whether messages are for a user of the command. A worker has to be told."""
    return _in_command.get()


def worded(python: str, command: str) -> str:
    """Whichever of two wordings fits the way in which we were called."""
    return command if in_command() else python


def option(name: str, value: object = None) -> str:
    """An option as the user would type it, such as ``particle_size=10`` or ``--particle-size 10``.

    The value True stands for a flag, and None for a value that the user must choose.
    """
    flag = "--" + name.replace("_", "-")
    if value is None:
        return worded(f"{name}=", flag)
    return worded(f"{name}={value!r}", flag if value is True else f"{flag} {value}")


_collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list, which `warnings.catch_warnings` cannot safely do."""
    notes: list[str] = []
    token = _collector.set(notes)
    try:
        yield notes
    finally:
        _collector.reset(token)


def warn(message: str, category: type[TasepWarning] = TasepWarning) -> None:
    """Warn, pointing at the first caller outside this package."""
    if (notes := _collector.get()) is not None:
        notes.append(message)
        return
    package = str(Path(__file__).parents[1])
    # The depth of our own calls varies, and before Python 3.12 only the frames tell it.
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


LOST = 1e-7
"""A relative error above this means that most of a float's 16 digits are gone."""


def warn_of_rounding(order: int) -> None:
    """Warn that a series in floats has lost most of its digits from this order on."""
    warn(
        f"rounding has taken most of the digits from order {order} on; "
        f"use exact numbers ({option('exact', True)}) or a lower order",
        PrecisionWarning,
    )


def quoted(value: object) -> str:
    """A user's value, short and on one line, for a message."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def missing_extra(purpose: str, package: str, extra: str) -> ImportError:
    """The error for an optional dependency that is not installed."""
    return ImportError(
        f"{purpose} needs {package}: run 'pip install {package}', "
        f"or install this project with its [{extra}] extra"
    )
