"""The current of many genes, in parallel, with results that survive a kill."""

from .run import BatchResult, batch

__all__ = ["BatchResult", "batch"]
