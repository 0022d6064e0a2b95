"""The options of `count`, for functions that pass them on."""

from typing import Any, TypedDict

from symmargins._arguments import option
from symmargins._counting import Directory
from symmargins._errors import MarginError, shown
from symmargins._planner import METHODS
from symmargins._runtime.job import Job


class Options(TypedDict, total=False):
    method: str
    workers: int | None
    max_memory: float | None
    max_seconds: float | None
    progress: bool | None
    executor: Any
    checkpoint: Directory | None
    timeout: float | None


def checked(options: Options) -> Options:
    for name, value in options.items():
        if name not in Options.__annotations__:
            raise MarginError(f"there is no option {name} (given {shown(value)})")
    return options


def open_job(options: Options, *problem: Any) -> tuple[Job, str]:
    """The job for this problem, and the method."""
    method = option("method", checked(options).get("method", "auto"), METHODS)
    job = Job(
        options.get("workers"),
        options.get("max_memory"),
        options.get("max_seconds", 3600),
        options.get("progress"),
        options.get("executor"),
        options.get("timeout"),
    )
    job.keep_in(options.get("checkpoint"), *problem)
    return job, method
