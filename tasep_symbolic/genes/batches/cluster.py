"""Running on a Dask cluster, whose every failure becomes one line."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from ...support.errors import InputError, missing_extra, warn

PATIENCE = 30.0
"""The seconds to wait for a worker."""
_TIMEOUT = 10
_NEEDED = "its scheduler and workers all need this version of tasep-symbolic"


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("running on Dask", "distributed", "dask") from None
    with ExitStack() as stack:
        # Dask logs a traceback for each failure that it also raises.
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable()
        try:
            client = Client(address, timeout=_TIMEOUT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
        try:
            yield client.get_executor(pure=False)
        finally:
            with suppress(Exception):
                client.close(timeout=2)


@contextmanager
def watched(executor: Executor, patience: float) -> Iterator[Callable[[bool], None]]:
    """Yield a check that a Dask executor can still do its work. Any other needs none."""
    if not type(executor).__module__.startswith("distributed."):
        yield lambda first: None
        return
    client: Any = vars(executor)["_client"]
    address = client.scheduler.address if client.scheduler else "a closed client"
    since: float | None = None

    def failure(cause: str) -> ConnectionError:
        remedy = "the rows so far are kept, and --resume adds the rest to an --output"
        return ConnectionError(f"the Dask cluster at {address} failed: {cause}; {remedy}")

    async def at_work() -> bool:
        workers = (await client.scheduler.identity())["workers"]
        tasks = await client.scheduler.processing(workers=None)
        return any(tasks.get(name) and w.get("status") != "paused" for name, w in workers.items())

    def check(first: bool) -> None:
        nonlocal since
        try:
            working = client.sync(at_work, callback_timeout=6 * _TIMEOUT)
        except Exception:
            raise failure("its scheduler does not answer") from None
        if working or first:
            since = None
        elif since is None:
            since = time.monotonic()
            warn(f"waiting up to {patience:g} s for a Dask worker at {address}; --wait sets that")
        elif time.monotonic() - since > patience:
            raise failure(f"no worker could take a gene for {patience:g} s ({_NEEDED})")

    try:
        yield check
    except Exception as error:
        own = isinstance(error, InputError | OSError | Warning)
        if own and not type(error).__module__.startswith("distributed."):
            raise
        raise failure(_cause(error)) from None


def _cause(error: BaseException) -> str:
    """What a task's error comes down to. Dask wraps it, and may have turned it into text."""
    chain: list[BaseException] = [error]
    while (inner := chain[-1].__cause__) is not None:
        chain.append(inner)
    if any("tasep_symbolic" in str(e) or isinstance(e, ImportError) for e in chain):
        return f"{_NEEDED} ({chain[-1]})"
    if type(error).__name__ == "KilledWorker":
        return f"a gene ended each worker that took it (memory may be short, and {_NEEDED})"
    if isinstance(error, CancelledError) or "closed" in str(error).lower():
        return "the connection to its scheduler was lost"
    return f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"
