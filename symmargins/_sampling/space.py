"""`sample`, and the set of matrices as an object."""

import math
import operator
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from symmargins._arguments import natural, option
from symmargins._counting import Sums
from symmargins._errors import MarginError, shown
from symmargins._margins import parse
from symmargins._planner import METHODS, run_all
from symmargins._runtime.cost import Cost
from symmargins._runtime.jit import Array
from symmargins._runtime.job import Job
from symmargins._sampling import streams
from symmargins._sampling.listing import Listing
from symmargins._sampling.sampler import Sampler
from symmargins._sampling.streams import Seed


def sample(
    p: Sums,
    q: Sums,
    size: int | None = None,
    *,
    kind: str = "binary",
    method: str = "auto",
    rng: Seed = None,
    workers: int | None = None,
    dtype: DTypeLike = np.int64,
    max_memory: float | None = None,
    max_seconds: float | None = 3600,
    progress: bool | None = None,
    executor: Any = None,
) -> Array:
    """Independent, exactly uniform matrices with row sums p and column sums q.

    >>> matrices = sample([2, 0, 1], [1, 1, 1], 100, rng=0)
    >>> matrices.shape, matrices[0].sum(axis=1).tolist()
    ((100, 3, 3), [2, 0, 1])

    The shape is (m, n), or (size, m, n). `method` names the engine whose counts guide the
    sampler. `rng` is a seed or a NumPy Generator, and gives the same matrices whatever the
    workers. The other options are those of `count`. To draw repeatedly, use `Matrices`.
    """
    sampler = Sampler(parse(p, q, kind), option("method", method, METHODS))
    with Job(workers, max_memory, max_seconds, progress, executor) as job:
        return _draw(sampler, job, size, rng, dtype)


def _unchanged(job: Job, matrices: Array) -> Array:
    return matrices


def _draw(sampler: Sampler, job: Job, size: Any, rng: Any, dtype: Any) -> Array:
    samples = 1 if size is None else natural("size", size)
    generator, wanted = streams.generator(rng), sampler.checked_dtype(dtype)
    sampler.require_nonempty()
    each = math.prod(sampler.shape) * wanted.itemsize
    sampler.admit(job, samples, float(min(samples * each, 10**300)))
    out, batch = np.empty((samples, *sampler.shape), wanted), sampler.batch_size(sampler.dtype)
    starts = range(0, samples, batch)
    if job.executor is None:
        for part in (out[start : start + batch] for start in starts):
            sampler.fill(job, streams.spawn(generator, len(part)), part)
    else:
        batches = sampler.stream(job, samples, generator, sampler.dtype, batch, _unchanged)
        for start, matrices in zip(starts, batches, strict=True):
            out[start : start + batch] = matrices
    return out[0] if size is None else out


class Matrices:
    """The set of matrices with row sums p and column sums q. It prepares once, then draws cheaply.

    >>> space = Matrices([2, 1], [1, 1, 1])
    >>> space.count(), [[1, 1, 0], [0, 0, 1]] in space
    (3, True)
    >>> [space.rank(matrix) for matrix in space]
    [0, 1, 2]

    The options are those of `count`, and the budgets apply to each call.
    """

    def __init__(
        self,
        p: Sums,
        q: Sums,
        kind: str = "binary",
        method: str = "auto",
        *,
        workers: int | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = 3600,
        progress: bool | None = None,
    ) -> None:
        self._margins = parse(p, q, kind)
        self._sampler = Sampler(self._margins, option("method", method, METHODS))
        self._workers, self._budgets = workers, (max_memory, max_seconds, progress)
        self._count: int | None = None
        with self._job() as job:
            self._sampler.admit(job, 0, 0)
            self._sampler.prepare(job)

    def _job(self, workers: int | None = None, executor: Any = None) -> Job:
        return Job(self._workers if workers is None else workers, *self._budgets, executor)

    @property
    def shape(self) -> tuple[int, int]:
        return self._sampler.shape

    def __repr__(self) -> str:
        p, q, _ = self._margins
        return f"Matrices({shown(list(p))}, {shown(list(q))}, kind={self._margins.kind!r})"

    def count(self) -> int:
        """The exact number of matrices."""
        if self._count is None:
            with self._job() as job:
                [self._count] = run_all([self._margins], self._sampler.method, job, "This count")
        return self._count

    def sample(
        self,
        size: int | None = None,
        *,
        rng: Seed = None,
        workers: int | None = None,
        dtype: DTypeLike = np.int64,
        executor: Any = None,
    ) -> Array:
        """One uniform matrix, or an array of `size` independent ones."""
        with self._job(workers, executor) as job:
            return _draw(self._sampler, job, size, rng, dtype)

    def batches(
        self,
        size: int,
        *,
        rng: Seed = None,
        batch_size: int | None = None,
        workers: int | None = None,
        dtype: DTypeLike = np.int64,
        max_seconds: float | None = None,
        executor: Any = None,
    ) -> Iterator[Array]:
        """The matrices of `sample(size)`, a few megabytes or `batch_size` of them at a time.

        The set's budgets apply to each batch, and `max_seconds` to all of them together.
        """
        sampler, samples = self._sampler, natural("size", size)
        generator, wanted = streams.generator(rng), sampler.checked_dtype(dtype)
        sampler.require_nonempty()
        batch = (
            sampler.batch_size(wanted)
            if batch_size is None
            else natural("batch_size", batch_size, 1)
        )
        job = self._job(workers, executor)
        held = min(batch, samples) * math.prod(self.shape) * wanted.itemsize
        sampler.admit(job, min(samples, batch), float(min(held, 10**300)), batch)
        whole = Cost(sampler.drawing_work(samples, batch), 0, batch)
        Job(max_seconds=max_seconds).admit("Sampling", *job.predict(whole), "Try a smaller size.")
        job.progress.start("sampling", whole.work)

        def drawn() -> Iterator[Array]:
            with job:
                yield from sampler.stream(job, samples, generator, wanted, batch, _unchanged)

        return drawn()

    def _mismatch(self, matrix: Any) -> str | None:
        """Why this is not a member."""
        try:
            values = np.asarray(matrix)
        except ValueError:
            return "it is not rectangular"
        if values.shape != self.shape and (values.size or math.prod(self.shape)):
            return f"its shape is {values.shape}, not {self.shape}"
        try:
            entries = [natural("an entry", x) for x in (values.ravel() * 1).tolist()]
        except (MarginError, TypeError):
            return "its entries are not all nonnegative integers"
        exact = np.array(entries, object).reshape(self.shape)
        if self._margins.binary and max(entries, default=0) > 1:
            return "it is not binary"
        if (tuple(exact.sum(axis=1)), tuple(exact.sum(axis=0))) != self._margins[:2]:
            return "its margins differ"
        return None

    def __contains__(self, matrix: object) -> bool:
        return self._mismatch(matrix) is None

    @cached_property
    def _listing(self) -> Listing:
        self._sampler.checked_dtype(np.int64)
        return Listing(self._sampler)

    def __iter__(self) -> Iterator[Array]:
        """All matrices, in order of rank."""
        if not self._sampler.obstruction:
            with self._job() as job:
                for batch in self._listing.everything(job, in_order=True):
                    yield from batch.astype(np.int64)

    def rank(self, matrix: ArrayLike) -> int:
        """The place of a matrix in the set, from 0. It is the same under both engines."""
        if reason := self._mismatch(matrix):
            raise MarginError(f"matrix is not in this set: {reason}")
        with self._job() as job:
            return self._listing.rank(job, np.asarray(matrix).astype(np.int64))

    def unrank(self, k: int) -> Array:
        """The matrix of rank k, for k in range(count())."""
        if not hasattr(k, "__index__") or isinstance(k, bool):
            k = natural("k", k)
        if not 0 <= (rank := operator.index(k)) < self.count():
            raise RankError(f"k must be in range({shown(self.count())}), not {shown(rank)}")
        with self._job() as job:
            return self._listing.unrank(job, rank)


class RankError(MarginError, IndexError):
    """A rank outside the set: a bad value, and also a bad index."""
