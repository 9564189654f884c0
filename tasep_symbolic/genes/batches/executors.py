"""Running tasks on this machine's cores, and taking their results from any executor."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from itertools import islice
from multiprocessing.connection import Connection
from queue import Empty, SimpleQueue
from typing import Any

_IN_FLIGHT = 256
_LIBRARY_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class _Here(Executor):
    """Stands for running in this process, which is quicker than starting one worker."""


@contextmanager
def local_executor(workers: int) -> Iterator[Executor]:
    """Yield a pool of fresh processes, which need neither fork nor a guard in the user's script."""
    if workers == 1:
        yield _Here()
        return
    import loky

    lifeline, held = multiprocessing.Pipe(duplex=False)
    pool = loky.ProcessPoolExecutor(
        workers,
        initializer=_start_worker,
        initargs=(lifeline,),
        env=dict.fromkeys(_LIBRARY_THREADS, "1"),
    )
    with lifeline, held:
        try:
            with _ctrl_c_put_off(), _deaf_children():
                pool.submit(int)
            yield pool
        except BaseException:
            pool.shutdown(kill_workers=True)
            raise
        pool.shutdown()


@contextmanager
def _ctrl_c_put_off() -> Iterator[None]:
    """Put Ctrl-C off until the block ends: inside an executor, it can leave a lock taken."""
    before, caught = signal.getsignal(signal.SIGINT), []
    if threading.current_thread() is not threading.main_thread() or not callable(before):
        yield
        return
    signal.signal(signal.SIGINT, lambda *details: caught.append(details))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
        if caught:
            before(*caught[0])


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Keep Ctrl-C from the processes that the block starts, even while they import."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    # Starting the tracker, as the first process would, lets the signal through again.
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(lifeline: Connection) -> None:
    """Make a worker leave Ctrl-C to its parent, and end if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def as_finished(
    executor: Executor,
    function: Callable[..., Any],
    tasks: Iterable[tuple[Any, ...]],
    idle: Callable[[bool], object],
) -> Generator[Any, None, None]:
    """The results as they come in. Few tasks wait at a time, so memory stays flat.

    `idle` is called after each second without a result, and told whether it is the first.
    """
    waiting, flowing = iter(tasks), True
    running: set[Future[Any]] = set()
    finished: SimpleQueue[Future[Any]] = SimpleQueue()
    if isinstance(executor, _Here):
        yield from (function(*task) for task in waiting)
    try:
        while True:
            for task in islice(waiting, _IN_FLIGHT - len(running)):
                with _ctrl_c_put_off():
                    running.add(future := executor.submit(function, *task))
                    future.add_done_callback(finished.put)
            if not running:
                return
            try:
                running.remove(future := finished.get(timeout=1))
            except Empty:
                idle(flowing)
                flowing = False
            else:
                flowing = True
                yield future.result()
    finally:
        # loky's pool is stopped as a whole, and then trips over tasks that were cancelled.
        if not type(executor).__module__.startswith("loky."):
            for future in running:
                future.cancel()
