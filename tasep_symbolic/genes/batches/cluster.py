"""Running on a Dask cluster, whose every failure becomes one line."""

import sys
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from typing import Any, Protocol

from ...support.errors import InputError, missing_extra, option, warn

PATIENCE = 30.0
"""The seconds to wait for a worker."""
_TIMEOUT = 10
_NEEDED = "its scheduler and workers all need this version of tasep-symbolic"
IdleCheck = Callable[[bool], None]
"""Called after each second without a result, and told whether it is the first."""


class Client(Protocol):
    """A ``distributed.Client``."""

    def get_executor(self, **options: Any) -> Executor: ...


@contextmanager
def dask_executor(address: str) -> Iterator[Any]:
    """Yield a client of the scheduler at an address, which a batch takes for its executor."""
    try:
        import distributed
    except ImportError:
        raise missing_extra("running on Dask", "distributed", "dask") from None
    try:
        client = distributed.Client(address, timeout=_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    try:
        yield client
    finally:
        with suppress(Exception):
            client.close(timeout=2)


@contextmanager
def watched(given: Any, patience: float) -> Iterator[tuple[Executor, IdleCheck]]:
    """Yield the executor to use, and a check that Dask, if it is Dask's, can still do the work."""
    distributed = sys.modules.get("distributed")
    client = given if distributed and isinstance(given, distributed.Client) else None
    if client is None and not type(given).__module__.startswith("distributed."):
        yield given, lambda first: None
        return
    if client is not None and client.asynchronous:
        raise InputError("a batch needs a Dask client that is not asynchronous")
    place = "the Dask cluster"
    try:
        executor = given if client is None else client.get_executor()
        client = client or _default_client_of(executor)
        if client is not None and client.scheduler:
            place += f" at {client.scheduler.address}"
        yield _Impure(executor), _Watch(client, patience, place).check
    except Exception as error:
        own = isinstance(error, InputError | OSError | Warning)
        if own and not type(error).__module__.startswith("distributed."):
            raise
        raise _failure(place, _cause(error)) from None


class _Impure(Executor):
    """Gives each task a new key, so that Dask does not take it for one that was cancelled."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def submit(self, function: Callable[..., Any], /, *args: Any, **options: Any) -> Future[Any]:
        return self._executor.submit(function, *args, pure=False, **options)


def _default_client_of(executor: Any) -> Any:
    """Dask's default client if the executor is one of its own, and else None.

    An executor does not tell its client, but that lists the key of a task that cannot start.
    """
    from distributed import default_client

    try:
        client = default_client()
    except ValueError:
        return None
    key = f"probe-{uuid.uuid4().hex}"
    probe = executor.submit(int, key=key, resources={key: 1})
    try:
        return client if key in client.futures else None
    finally:
        probe.cancel()


def _failure(place: str, cause: str) -> ConnectionError:
    remedy = f"{option('resume', True)} adds the rest to an {option('output')}"
    return ConnectionError(f"{place} failed: {cause}; the rows so far are kept, and {remedy}")


class _Watch:
    """Ends a batch whose cluster has no worker. Without the `client`, it can only warn."""

    def __init__(self, client: Any, patience: float, place: str) -> None:
        self._client, self._patience, self._place = client, patience, place
        self._since: float | None = None
        self._warned = False

    def check(self, first: bool) -> None:
        if self._at_work() or first:
            self._since = None
        elif self._since is None:
            self._since = time.monotonic()
            if self._client is not None:
                waiting = f"waiting up to {self._patience:g} s for a worker of {self._place}"
                warn(f"{waiting}; {option('wait')} sets that")
        elif time.monotonic() - self._since > self._patience:
            self._give_up()

    def _give_up(self) -> None:
        if self._client is not None:
            cause = f"no worker could take a gene for {self._patience:g} s ({_NEEDED})"
            raise _failure(self._place, cause)
        if not self._warned:
            self._warned = True
            remedy = "pass the Client itself as the executor to stop when it has no worker"
            warn(f"{self._place} has finished no gene for {self._patience:g} s; {remedy}")

    def _at_work(self) -> bool:
        if self._client is None:
            return False
        try:
            return self._client.sync(self._has_tasks, callback_timeout=6 * _TIMEOUT)
        except Exception:
            raise _failure(self._place, "its scheduler does not answer") from None

    async def _has_tasks(self) -> bool:
        workers = (await self._client.scheduler.identity())["workers"]
        tasks = await self._client.scheduler.processing(workers=None)
        return any(tasks.get(name) and w.get("status") != "paused" for name, w in workers.items())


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
