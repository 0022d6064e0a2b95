"""Tasks on a caller's executor: anything from concurrent.futures, or a Dask Client."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from itertools import islice
from typing import Any, TypeVar

from symmargins._errors import MarginError, shown
from symmargins._runtime import clock

R = TypeVar("R")

# Tasks in flight for each worker: enough to hide latency, few enough to cancel promptly.
_BACKLOG = 3

# Dask's adaptive clusters grow until the tasks that they have been given would take five seconds.
# So a cluster is given this many seconds of tasks, at the rate at which they have been finishing,
# up to a number whose results can still be held.
_BACKLOG_SECONDS, _LONGEST_BACKLOG = 15, 200

# Assumed of an executor that does not tell its size, and of a cluster that may grow without limit.
_UNKNOWN_SIZE, _UNLIMITED_WORKERS = 16, 1000

_RECOUNT_SECONDS = 1


def _is_dask(executor: Any) -> bool:
    return hasattr(executor, "get_executor") and hasattr(executor, "nthreads")


def checked(executor: Any) -> Any:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise MarginError(
            f"executor must be from concurrent.futures, or a Dask Client, not {shown(executor)}"
        )
    return executor


def size(executor: Any) -> int:
    """How many tasks the executor can come to run at once; 0 if there is none, or it does not say.

    For Dask that includes workers that are on their way, or that an adaptive cluster may ask for.
    """
    if not _is_dask(executor):
        return int(getattr(executor, "_max_workers", 0))
    threads, cluster = [*executor.nthreads().values()], getattr(executor, "cluster", None)
    workers, each = len(threads), max(threads, default=1)
    with suppress(
        AttributeError, RuntimeError, ValueError
    ):  # not every kind of cluster knows these
        workers = max(workers, len(cluster.plan))  # type: ignore[union-attr]
        each = cluster._threads_per_worker() or each  # type: ignore[union-attr]
    if (adaptive := getattr(cluster, "_adaptive", None)) and adaptive.periodic_callback:
        workers = max(workers, min(adaptive.maximum, _UNLIMITED_WORKERS))
    return int(sum(threads) + (workers - len(threads)) * each) or _UNKNOWN_SIZE


def as_finished(
    executor: Any, function: Callable[..., R], arguments: Iterable[tuple[Any, ...]]
) -> Iterator[tuple[int, R]]:
    """(i, function(*arguments[i])) as results arrive. What is left is cancelled on the way out."""
    pool = executor.get_executor(pure=False) if _is_dask(executor) else executor
    waiting, window = enumerate(arguments), _window(executor, 0)
    running: dict[Future[R], int] = {}
    counted, finished = time.monotonic(), 0
    try:
        while True:
            if (elapsed := time.monotonic() - counted) > _RECOUNT_SECONDS:
                window = _window(executor, finished / elapsed)
                counted, finished = counted + elapsed, 0
            for i, each in islice(waiting, max(window - len(running), 0)):
                clock.poll()
                running[pool.submit(function, *each)] = i
            if not running:
                return
            clock.poll()
            for future in wait(running, clock.POLL_SECONDS, FIRST_COMPLETED).done:
                finished += 1
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()


def _window(executor: Any, rate: float) -> int:
    """How many tasks to keep in flight, when so many finish in a second."""
    if not _is_dask(executor):
        return _BACKLOG * (size(executor) or _UNKNOWN_SIZE)
    present = sum(executor.nthreads().values())
    return int(
        max(_BACKLOG * present + _UNKNOWN_SIZE, min(rate * _BACKLOG_SECONDS, _LONGEST_BACKLOG))
    )
