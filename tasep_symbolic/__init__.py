"""Exact power series for the steady state of the inhomogeneous TASEP.

The names in ``__init__.pyi`` are the public interface; the modules behind them are not. Each is
imported on first use, so that a small job never waits for a library that it does not need.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
