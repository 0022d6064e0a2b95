"""Tasks on a caller's executor: anything from concurrent.futures, or a Dask Client."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any, TypeVar

from symmargins._errors import MarginError, shown

R = TypeVar("R")

# Tasks in flight for each worker: enough to hide latency, few enough to cancel promptly.
_BACKLOG = 3

# Assumed of an executor that does not tell its size.
_UNKNOWN_SIZE = 16


def _is_dask(executor: Any) -> bool:
    return hasattr(executor, "get_executor") and hasattr(executor, "nthreads")


def checked(executor: Any) -> Any:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise MarginError(
            f"executor must be from concurrent.futures, or a Dask Client, not {shown(executor)}"
        )
    return executor


def size(executor: Any) -> int:
    """How many tasks the executor runs at once; 0 if there is none, or it does not say."""
    if _is_dask(executor):
        return int(sum(executor.nthreads().values()))
    return int(getattr(executor, "_max_workers", 0))


def as_finished(
    executor: Any, function: Callable[..., R], arguments: Iterable[tuple[Any, ...]]
) -> Iterator[tuple[int, R]]:
    """(i, function(*arguments[i])) as results arrive. What is left is cancelled on the way out."""
    window = _BACKLOG * (size(executor) or _UNKNOWN_SIZE)
    pool = executor.get_executor(pure=False) if _is_dask(executor) else executor
    waiting = enumerate(arguments)
    running: dict[Future[R], int] = {}
    try:
        while True:
            for i, each in islice(waiting, window - len(running)):
                running[pool.submit(function, *each)] = i
            if not running:
                return
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
