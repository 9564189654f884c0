"""Exact power series for the steady state of the inhomogeneous TASEP.

The names in ``__init__.pyi`` are the public interface; the modules behind them are not. Each is
imported on first use, so that a small job never waits for a library that it does not need.
"""

from typing import Any as _Any

import lazy_loader

from .support import pickles as _pickles

__version__ = "0.1.0"
_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_pickles.install_released_modules()


def __getattr__(name: str) -> _Any:
    return _pickles.stored_part(name) or _public(name)
