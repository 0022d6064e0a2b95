"""Whole matrices: the forced cells, and an independent sample of each block."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np

from symmargins._errors import MarginError, TooExpensiveError, shown, size
from symmargins._graph.schedule import best_schedule
from symmargins._margins import Margins, blocks, forced_ones, obstruction, require_feasible
from symmargins._runtime.cost import Cost, unreachable
from symmargins._runtime.jit import Array
from symmargins._runtime.job import Job
from symmargins._sampling import rejection, streams
from symmargins._sampling.placement import Placement, place
from symmargins._sampling.rejection import Rejection
from symmargins._sampling.walker import Walker

R = TypeVar("R")

# The choice of sampler must not depend on the size of a request, so it is made for this size.
_TYPICAL_SIZE = 10_000

# Seconds. A named engine feeds the walk if it can do so this quickly, even if rejection is quicker.
_NAMED_ENGINE_WORK = 20

# Bytes in a batch. It is larger when each batch has to rebuild the tables.
_BATCH, _REBUILT_BATCH = 16e6, 400e6

# One thread takes this many seconds' or bytes' worth of samples through the rows together.
_CHUNK_SECONDS, _CHUNK_BYTES = 0.1, 2e6

ADVICE = (
    "Try smaller margins, or opt in to approximate samples with symmargins.approximate "
    '(in a test, sampler="curveball" or sampler="sis").'
)


def _choose(block: Margins, method: str) -> Walker | Rejection | None:
    def work(sampler: Walker | Rejection) -> float:
        return sampler.setup.work + sampler.batch_work + _TYPICAL_SIZE * sampler.sample_work

    found: list[Walker | Rejection] = []
    if rejection.applies(block) and block.total > 2 * len(block.p) * len(block.q):
        found.append(Rejection(block))
        if method == "auto" and work(found[0]) < 0.1:
            return found[0]
    if survey := best_schedule(block):
        walker = Walker(survey, method)
        if method != "auto" and work(walker) < _NAMED_ENGINE_WORK:
            return walker
        found.append(walker)
    return min(found, key=lambda sampler: (not _usable(sampler), work(sampler)), default=None)


def _usable(sampler: Walker | Rejection) -> bool:
    return sampler.survey.usable if isinstance(sampler, Walker) else sampler.sample_work < math.inf


class Sampler:
    """Knows its costs from the start, and builds its tables on first use."""

    def __init__(self, margins: Margins, method: str) -> None:
        self.margins, self.method = margins, method
        self.shape = len(margins.p), len(margins.q)
        self.obstruction = obstruction(margins)
        self.blocks = [] if self.obstruction else blocks(margins)
        self.largest_entry = min(max(margins.p, default=0), max(margins.q, default=0))
        if margins.binary:
            self.largest_entry = min(self.largest_entry, 1)
        self.dtype = np.dtype(np.int8 if self.largest_entry < 128 else np.int64)
        self._ready = False

    @cached_property
    def parts(self) -> list[tuple[Walker | Rejection, Placement]]:
        chosen = {m: _choose(m, self.method) for m in {block.margins for block in self.blocks}}
        parts = []
        for block in self.blocks:
            if (part := chosen[block.margins]) is None:
                raise unreachable("Exact sampling", ADVICE)
            parts.append((part, place(block, part.schedule, self.shape[1])))
        return parts

    def checked_dtype(self, dtype: Any) -> np.dtype[Any]:
        try:
            wanted: np.dtype[Any] = np.dtype(dtype)
        except TypeError:
            raise MarginError(f"dtype must be a NumPy number type, not {shown(dtype)}") from None
        if wanted.kind not in "biuf":
            raise MarginError(f"dtype must be a boolean, integer or float type, not {wanted}")
        most = 1
        if wanted.kind != "b":
            most = 2 ** (np.finfo(wanted).nmant + 1) if wanted.kind == "f" else np.iinfo(wanted).max
        if self.largest_entry > min(most, np.iinfo(np.int64).max):
            raise MarginError(
                f"dtype {wanted} is too narrow: entries can reach {shown(self.largest_entry)}"
            )
        return wanted

    @cached_property
    def template(self) -> Array:
        """The flattened matrix before any block is drawn."""
        p, q, binary = self.margins
        matrix = np.zeros(self.shape, self.dtype)
        if binary:
            for rows, columns in forced_ones(self.margins):
                matrix[np.ix_(rows, columns)] = 1
        elif not self.blocks and any(p):  # a single row or column holds everything
            rows, columns = [i for i, x in enumerate(p) if x], [j for j, x in enumerate(q) if x]
            line = [x for x in (q if len(rows) == 1 else p) if x]
            matrix[np.ix_(rows, columns)] = np.reshape(line, (len(rows), len(columns)))
        flat = matrix.reshape(1, -1)
        for _, placement in self.parts:
            placement.clear(flat, np.array([0]))
        return flat

    @property
    def _sample_bytes(self) -> int:
        scratch = max((part.sample_bytes for part, _ in self.parts), default=0)
        return math.prod(self.shape) * self.dtype.itemsize + scratch + 32

    @property
    def _rebuilds(self) -> bool:
        return any(part.rebuilds for part, _ in self.parts)

    @property
    def _sample_work(self) -> float:
        return sum(part.sample_work for part, _ in self.parts) + 1e-9 * math.prod(self.shape) + 2e-8

    def batch_size(self, dtype: np.dtype[Any]) -> int:
        each = self._sample_bytes + math.prod(self.shape) * dtype.itemsize
        return max(int((_REBUILT_BATCH if self._rebuilds else _BATCH) / each), 1)

    def drawing_work(self, samples: int, batch: int) -> float:
        samples = min(samples, 10**100)
        reached = min(min(samples, batch) / _TYPICAL_SIZE, 1) ** 0.3  # few samples see few states
        rebuilding = -(-samples // batch) * reached * sum(part.batch_work for part, _ in self.parts)
        return samples * self._sample_work + rebuilding if samples else 0.0

    def whole_cost(self, samples: int) -> Cost:
        """Of preparing, and then streaming so many samples."""
        setup, batch = [part.setup for part, _ in self.parts], self.batch_size(self.dtype)
        work = sum(cost.work for cost in setup) + self.drawing_work(samples, batch)
        return Cost(
            work, sum(cost.memory for cost in setup) + 3 * self._sample_bytes * min(samples, batch)
        )

    def admit(self, job: Job, samples: int, held: float, batch: int = 0) -> None:
        """Refuse, before any work, to draw so many samples while holding `held` bytes of them."""
        if not job.holds(held):
            raise TooExpensiveError(
                f"{shown(samples)} samples would take {size(held)}, which passes max_memory "
                f"({size(job.max_memory)}). Use Matrices(...).batches, or a narrower dtype.",
                memory=held,
            )
        distinct = {part for part, _ in self.parts}
        setup = [] if self._ready else [part.setup for part in distinct]
        batch = batch or self.batch_size(self.dtype)
        work = self.drawing_work(samples, batch)
        drawing = Cost(
            work, held + 3 * self._sample_bytes * min(samples, batch), min(samples + 1, batch)
        )
        predictions = [job.predict(cost) for cost in (*setup, drawing)]
        seconds, memory = (sum(column) for column in zip(*predictions, strict=True))
        if not all(map(_usable, distinct)) and job.within(seconds, memory):
            seconds = math.inf
        job.admit("Exact sampling", seconds, memory, ADVICE)
        job.progress.start("sampling", work + sum(cost.work for cost in setup))

    def require_nonempty(self) -> None:
        if self.obstruction:
            require_feasible(self.margins)

    def prepare(self, job: Job) -> None:
        for part, _ in self.parts:
            part.prepare(job)
        self._ready = True

    def fill(self, job: Job, own_streams: Array, out: Array) -> None:
        """One sample for each stream, into `out` of shape (samples, m, n)."""
        self.prepare(job)
        work, template, flat = (
            self._sample_work,
            self.template,
            out.reshape(len(out), self.template.size),
        )
        job.begin(Cost(len(out) * work, 0))
        chunk = min(_CHUNK_SECONDS / work, _CHUNK_BYTES / self._sample_bytes)
        rounds = job.threads * math.ceil(len(out) / chunk / job.threads)  # equal shares
        chunk = max(len(out) / max(rounds, 1), min(chunk, 5e-4 / work))
        step = self.batch_size(self.dtype) if self._rebuilds else math.ceil(chunk)

        def draw(start: int) -> None:
            span = slice(start, start + step)
            matrices = np.repeat(template, len(flat[span]), axis=0)
            for part, placement in self.parts:
                part.draw(job, own_streams[span], matrices, placement)
            flat[span] = matrices
            job.advance(len(matrices) / len(out))

        if self._rebuilds:  # the threads are better spent on rebuilding
            for start in range(0, len(out), step):
                draw(start)
        else:
            job.each(draw, range(0, len(out), step))

    def stream(
        self,
        job: Job,
        samples: int,
        rng: np.random.Generator,
        dtype: np.dtype[Any],
        batch: int,
        function: Callable[[Job, Array], R],
    ) -> Iterator[R]:
        """`function` of each batch of samples in order, computed where the batch is drawn."""
        sizes = (min(batch, samples - start) for start in range(0, samples, batch))
        batches = (streams.spawn(rng, size) for size in sizes)
        if job.executor is None:
            yield from (self._apply(job, each, dtype, function) for each in batches)
            return
        job.begin(Cost(samples * self._sample_work, 0))
        tasks = ((self.margins, self.method, each, dtype, function) for each in batches)
        arrived: dict[int, R] = {}
        due = 0
        for i, result in job.remotely(_apply_remotely, tasks):
            arrived[i] = result
            job.advance(batch / samples)
            while due in arrived:
                yield arrived.pop(due)
                due += 1

    def _apply(
        self,
        job: Job,
        own_streams: Array,
        dtype: np.dtype[Any],
        function: Callable[[Job, Array], R],
    ) -> R:
        out = np.empty((len(own_streams), *self.shape), dtype)
        self.fill(job, own_streams, out)
        return function(job, out)


_resident = lru_cache(maxsize=1)(Sampler)  # a worker keeps its tables from one batch to the next


def _apply_remotely(
    job: Job,
    margins: Margins,
    method: str,
    own_streams: Array,
    dtype: np.dtype[Any],
    function: Callable[[Job, Array], R],
) -> R:
    return _resident(margins, method)._apply(job, own_streams.copy(), dtype, function)
