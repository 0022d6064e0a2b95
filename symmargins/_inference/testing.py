"""Tests against the uniform distribution on the matrices with the observed margins."""

import math
import secrets
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from symmargins._arguments import natural, option
from symmargins._data.matrix import LabelledMatrix, require_binary
from symmargins._data.reader import as_matrix
from symmargins._errors import MarginError, shown
from symmargins._inference import chains, importance, intervals
from symmargins._inference.names import ALTERNATIVES, SAMPLERS
from symmargins._inference.result import NullTestResult, numbers
from symmargins._inference.statistics import Deviation, Statistic, bind
from symmargins._margins import KINDS, Margins, parse
from symmargins._planner import run_all
from symmargins._runtime.cost import Cost
from symmargins._runtime.jit import Array
from symmargins._runtime.job import Job
from symmargins._sampling import streams
from symmargins._sampling.choice import Way, checked_way
from symmargins._sampling.frame import Frame
from symmargins._sampling.listing import Listing
from symmargins._sampling.sampler import Sampler
from symmargins._sampling.streams import Seed

AnyStatistic = str | Deviation | Callable[[Array], Any]

# Values, signs against the observed value, and the logs of any weights.
Batch = tuple[Array, ...]

# Cells that one thread takes through a statistic at a time.
_PIECE = 400_000

# Seconds for each cell of an enumerated matrix, and bytes for each value of a statistic.
_PER_LISTED_CELL, _VALUE_BYTES = 2e-8, 24


class Problem(NamedTuple):
    data: LabelledMatrix
    margins: Margins
    statistic: Statistic


def pose(matrix: Any, statistic: Any, kind: str, presence: bool, transpose: bool) -> Problem:
    binary = option("kind", kind, KINDS) == "binary"
    data = as_matrix(matrix, presence=presence, transpose=transpose)
    if binary:
        require_binary(data)
    return Problem(data, parse(*data.margins, kind), bind(statistic, data, binary))


def null_test(
    matrix: Any,
    statistic: AnyStatistic,
    *,
    kind: str = "binary",
    n_resamples: float = 9999,
    alternative: str | None = None,
    confidence_level: float = 0.95,
    rng: Seed = None,
    presence: bool = False,
    transpose: bool = False,
    sampler: str = "exact",
    method: str = "auto",
    workers: int | None = None,
    max_memory: float | None = None,
    max_seconds: float | None = 3600,
    progress: bool | None = None,
    executor: Any = None,
    route: str | None = None,
    timeout: float | None = None,
) -> NullTestResult:
    """Compare a statistic of `matrix` with its values on uniform matrices with the same margins.

    >>> result = null_test([[1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 1, 1]], "s2", n_resamples=math.inf)
    >>> result.pvalue, result.n_resamples
    (0.2, 15)

    `matrix` is an array, nested lists, a frame, a sparse matrix or a file's path. Species are
    rows; `transpose` if yours are columns. `presence` turns abundances into 0 and 1.

    `statistic` is "nested_subset", "s2", "c_score", "checkerboard", "nodf", "chi_square", a
    `Deviation`, or a function of one matrix that returns a number or an array. `alternative` is
    "less", "greater" or "two-sided"; by default "less" for "nested_subset" and otherwise
    "greater". Ties count as extreme. `n_resamples=math.inf` enumerates the whole set.

    `sampler="weighted"` keeps every attempt of the envelope with its weight. Its p-value is
    Harrison's, which is valid at any sample size. "curveball", "sis" and "patterson_atmar" are
    approximate. The other options are those of `sample`.
    """
    problem = pose(matrix, statistic, kind, presence, transpose)
    tail = (
        problem.statistic.tail
        if alternative is None
        else option("alternative", alternative, ALTERNATIVES)
    )
    level, everything = intervals.checked_level(confidence_level), n_resamples == math.inf
    way = checked_way(method, route, option("sampler", sampler, SAMPLERS) == "weighted")
    if everything and sampler != "exact":
        raise MarginError(f"n_resamples=inf enumerates the set, and cannot use sampler {sampler!r}")
    guided = sampler in ("exact", "weighted") and not everything
    if route is not None and not guided:
        raise MarginError(f"route {route!r} is for drawing exact samples, which this test does not")
    seed = secrets.randbits(48) if rng is None else rng
    generator, used, own_log_weight = streams.generator(seed), None, None
    with Job(workers, max_memory, max_seconds, progress, executor, timeout) as job:
        if everything:
            batches = _enumerated(job, problem, method)
        elif guided:
            samples = natural("n_resamples", n_resamples, 1)
            guide, batches = sampled(job, problem, way, samples, generator)
            used = guide.route
            own_log_weight = guide.log_weight(problem.data.values) if way.weighted else None
        else:
            samples = natural("n_resamples", n_resamples, 1)
            batches = _approximated(job, problem, sampler, samples, generator)
        columns = [_joined(column) for column in zip(*batches, strict=True)]
    recorded = int(seed) if isinstance(seed, int | np.integer) and not everything else None
    result = NullTestResult(
        **numbers(problem.statistic, tail, level, everything, own_log_weight, *columns),
        name=problem.statistic.name,
        alternative=tail,
        confidence_level=level,
        enumerated=everything,
        sampler=sampler,
        seed=recorded,
        kind=kind,
        shape=problem.data.shape,
        route=used,
        only_matrix=not Frame(problem.margins).blocks,
    )
    if result.effective_size is not None:
        importance.warn_if_few(result.effective_size, samples)
    return result


def _joined(parts: Sequence[Array]) -> Array:
    """End to end, without the floats that NumPy would make of mixed kinds of number."""
    mixed = len({part.dtype.kind for part in parts}) > 1
    return np.concatenate([part.astype(object) for part in parts] if mixed else parts)


def conditional_volume_test(
    table: Any, *, n_resamples: float = 9999, **options: Any
) -> NullTestResult:
    """Diaconis and Efron's test: the share of tables with these margins that are at least as
    close to independence as `table`, by chi-square. A large p-value means far from independence.

    >>> conditional_volume_test([[3, 1], [1, 3]], n_resamples=math.inf).pvalue
    0.6

    The options are those of `null_test`.
    """
    options = {"kind": "integer", "alternative": "less", **options}
    return null_test(table, "chi_square", n_resamples=n_resamples, **options)


def compare(statistic: Statistic, job: Job, matrices: Array) -> Batch:
    """On threads, unless the statistic is the caller's, which may not be ready for them."""
    if statistic.serial:
        return statistic.compare(matrices)
    piece = max(_PIECE // max(matrices[0].size, 1), 1)
    parts = job.each(
        lambda i: statistic.compare(matrices[i : i + piece]), range(0, len(matrices), piece)
    )
    return tuple(np.concatenate(column) for column in zip(*parts, strict=True))


def _admit_values(job: Job, problem: Problem, samples: int, work: float, advice: str) -> Cost:
    """Refuse a test whose values would not fit, or whose matrices take too long at `work` each."""
    size = float(min(samples, 10**200))
    cost = Cost(size * work, size * _VALUE_BYTES * np.size(problem.statistic.observed))
    job.admit(f"A test on {shown(samples)} matrices", *job.predict(cost), advice)
    return cost


def _compare_drawn(
    statistic: Statistic, weighted: bool, job: Job, matrices: Array, log_weights: Array
) -> Batch:
    return *compare(statistic, job, matrices), *[log_weights] * weighted


def sampled(
    job: Job, problem: Problem, way: Way, samples: int, rng: np.random.Generator
) -> tuple[Sampler, Iterator[Batch]]:
    _admit_values(job, problem, samples, 0, "Try a smaller n_resamples.")
    frame = Frame(problem.margins)
    frame.checked_dtype(np.int64)
    sampler = Sampler(job, frame, way)
    sampler.admit(job, samples, 0)
    batch, function = (
        sampler.batch_size(frame.dtype),
        partial(_compare_drawn, problem.statistic, way.weighted),
    )
    return sampler, sampler.stream(job, samples, rng, frame.dtype, batch, function)


def _enumerated(job: Job, problem: Problem, method: str) -> Iterator[Batch]:
    [total] = run_all([problem.margins], method, job, "Counting the matrices to enumerate")
    work = _PER_LISTED_CELL * problem.data.values.size
    cost = _admit_values(job, problem, total, work, "Try a finite n_resamples.")
    job.progress.start("enumerating", cost.work)
    for matrices in Listing(Frame(problem.margins), method).everything(job, in_order=False):
        yield compare(problem.statistic, job, matrices)
        job.progress.advance(work * len(matrices))


def _approximated(
    job: Job, problem: Problem, sampler: str, samples: int, rng: np.random.Generator
) -> Iterator[Batch]:
    matrix, margins = problem.data.values, problem.margins
    if sampler != "sis" and not margins.binary:
        raise MarginError(
            f"sampler {sampler!r} is for binary matrices; for tables use sampler='sis'"
        )
    if sampler == "patterson_atmar" and problem.statistic.name == "chi_square":
        raise MarginError("chi_square needs fixed row sums, which sampler 'patterson_atmar' lacks")
    thin = chains.default_thinning(matrix)
    work = {
        "sis": importance.sample_work(margins),
        "curveball": chains.PER_TRADED_CELL * thin * matrix.shape[1],
        "patterson_atmar": chains.PER_RACED_CELL * matrix.size,
    }[sampler]
    cost = _admit_values(job, problem, samples, work, "Try a smaller n_resamples.")
    job.progress.start("sampling", cost.work)
    job.begin(cost)
    if sampler == "sis":
        found = False
        for matrices, logs in importance.proposals(job, margins, samples, rng):
            if (alive := np.isfinite(logs)).any():
                found = True
                yield *compare(problem.statistic, job, matrices[alive]), logs[alive]
        if not found:
            other = "curveball" if margins.binary else "weighted"
            raise MarginError(f"every importance sample ran into a dead end; try sampler={other!r}")
    else:
        drawn = (
            chains.curveball(job, matrix, samples, rng, thin, 100 * thin)
            if sampler == "curveball"
            else chains.patterson_atmar(job, matrix, samples, rng)
        )
        yield from (compare(problem.statistic, job, matrices) for matrices in drawn)
