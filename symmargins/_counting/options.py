"""The options of `count`, as they travel inwards from the functions that count many times."""

from os import PathLike
from typing import Any, NamedTuple

from symmargins._arguments import option
from symmargins._counting.planner import METHODS
from symmargins._runtime.job import Job

Directory = str | PathLike[str]


class Options(NamedTuple):
    method: str
    workers: int | None
    max_memory: float | None
    max_seconds: float | None
    progress: bool | None
    executor: Any
    checkpoint: Directory | None
    timeout: float | None

    def job(self, *problem: Any) -> Job:
        """`problem` names it in the checkpoint."""
        option("method", self.method, METHODS)
        budgets = self.max_memory, self.max_seconds, self.progress
        job = Job(self.workers, *budgets, self.executor, self.timeout)
        job.keep_in(self.checkpoint, *problem)
        return job
