"""The compiled sweep: the recursion evaluated from the last row to the first, modulo primes.

Time is proportional to the states of the graph times the length of the count. Memory is two
layers at 32 bytes a state, plus one boundary for each vector of primes in the pass.
"""

import math
import time
from collections.abc import Sequence
from functools import partial

import numpy as np

from symmargins._bounds import count_bits
from symmargins._graph import step
from symmargins._graph.layout import Row
from symmargins._graph.passes import joining_order, pull_back, rejoin
from symmargins._graph.schedule import Schedule, Survey
from symmargins._route import Quote, out_of_reach
from symmargins._runtime import checkpoint, jit, modular
from symmargins._runtime.cost import Cost
from symmargins._runtime.jit import Array
from symmargins._runtime.job import Job
from symmargins._runtime.lanes import WIDTH

_STATE_BYTES = 4 * WIDTH

# The vectors of primes in one pass share its layouts. Their boundaries may take this many bytes.
_PASS_BYTES = 400e6

# With layers below this many states, each thread takes whole vectors and has its own layers.
_SMALL_LAYER = 1_000_000


def quote(survey: Survey) -> Quote:
    bits = count_bits(survey.schedule.margins, quick=survey.seconds < 0.005 or not survey.usable)
    vectors = modular.vectors_needed(bits)
    largest = survey.largest
    n, most = survey.schedule.binomial_shape
    vector_bytes = _STATE_BYTES * (largest.boundary + (n + 1) * (most + 1))
    together = int(min(max(_PASS_BYTES // vector_bytes, 1), vectors))
    work = vectors * survey.total.sweep_seconds
    work += math.ceil(vectors / together) * survey.total.layout_seconds
    memory = (together + 1) * vector_bytes + 16 * largest.boundary + 2 * largest.layout_bytes
    memory += 2 * _STATE_BYTES * largest.layer + jit.FOOTPRINT * (work > 0.02)
    own_layers = 2 * _STATE_BYTES * min(largest.layer, _SMALL_LAYER) * (together > 1)
    cost = Cost(work, memory, max(vectors, largest.layer / 20_000, 1), own_layers)
    run = partial(_count, survey, bits, together) if survey.usable else out_of_reach
    return Quote("recursion", "sweep", cost, run, compiled=True)


def _count(survey: Survey, bits: int, together: int, job: Job) -> int:
    jit.expect(jit.SLOWDOWN * survey.seconds)
    moduli = modular.choose_moduli(bits)
    reserve = int(survey.largest.layer)
    if job.executor is not None:
        task = partial(residues, survey.schedule, reserve, 0)
        found = job.gather(["sweep", survey.schedule.margins], task, [([g],) for g in moduli])
    else:
        share = 1 / (len(moduli) * survey.total.states)
        groups = [moduli[i : i + together] for i in range(0, len(moduli), together)]
        found = [residues(survey.schedule, reserve, share, job, group) for group in groups]
    return modular.reconstruct([x for part in found for x in part], moduli, bits)


def residues(
    schedule: Schedule, reserve: int, share: float, job: Job, moduli: Sequence[modular.Moduli]
) -> list[int]:
    """The count modulo each prime. Every state advances the progress by `share`.

    Layers get room for `reserve` states from the start, since fresh memory is slow to touch.
    """
    arithmetics = [step.residues(group, *schedule.binomial_shape) for group in moduli]
    saved = _Saved(job, schedule, moduli)
    end, values = saved.load() or (len(schedule.margins.p), [a.one() for a in arithmetics])
    spare: list[tuple[Array, Array]] = []

    def advance(row: Row, order: Array, vector: int) -> None:
        arithmetic, size = arithmetics[vector], int(row.sizes.max())
        try:
            pair = spare.pop()
        except IndexError:
            pair = arithmetic.empty(0), arithmetic.empty(0)
        if len(pair[0]) < size:
            del pair
            pair = arithmetic.empty(max(size, reserve)), arithmetic.empty(max(size, reserve))

        def room(layer: int) -> Array:
            job.advance(share * row.sizes[layer])
            return pair[layer % 2][: row.sizes[layer]]

        first_layer = pull_back(job, row, arithmetic, values[vector], room)
        values[vector] = arithmetic.empty(0)
        values[vector] = rejoin(job, first_layer, order)
        spare.append(pair)

    for i, row in schedule.rows_backwards(end):
        through_row = partial(advance, row, joining_order(row))
        if len(moduli) >= job.threads and 2000 < row.sizes.max() < _SMALL_LAYER:
            job.each(through_row, range(len(moduli)))
        else:
            del spare[1:]
            for vector in range(len(moduli)):
                through_row(vector)
        saved.update(i, values)
    return [
        x for top, group in zip(values, moduli, strict=True) for x in modular.decode(top[0], group)
    ]


class _Saved:
    """A pass's latest boundary in the checkpoint: the row number, then each vector's residues."""

    def __init__(self, job: Job, schedule: Schedule, moduli: Sequence[modular.Moduli]) -> None:
        self._checkpoint, self._vectors = job.checkpoint, len(moduli)
        self._description = ("sweep boundary", schedule.margins, moduli)
        self._due = time.monotonic() + checkpoint.INTERVAL

    def load(self) -> tuple[int, list[Array]] | None:
        stored = self._checkpoint and self._checkpoint.load(self._description)
        if not stored:
            return None
        words = np.frombuffer(stored, "<u4")
        vectors = words[1:].reshape(self._vectors, -1, WIDTH)
        return int(words[0]), [vector.astype(np.uint32) for vector in vectors]

    def update(self, i: int, values: list[Array]) -> None:
        start = time.monotonic()
        if self._checkpoint and (start >= self._due or i == 0):
            vectors = [vector.astype("<u4", copy=False).data for vector in values]
            self._checkpoint.save(self._description, i.to_bytes(4, "little"), *vectors)
            now = time.monotonic()
            self._due = now + max(checkpoint.INTERVAL, 10 * (now - start))
