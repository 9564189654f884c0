"""Many genes, in parallel, with results that survive a kill."""

from .currents import batch
from .run import BatchResult

__all__ = ["BatchResult", "batch"]
