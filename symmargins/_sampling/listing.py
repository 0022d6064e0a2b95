"""Whole matrices by rank, and all of them in turn. Blocks are the digits of a rank."""

import math
from collections.abc import Iterator

import numpy as np

from symmargins._graph import rounded
from symmargins._graph.schedule import Survey, best_schedule
from symmargins._margins import Block
from symmargins._planner import run_all
from symmargins._runtime.jit import Array
from symmargins._runtime.job import Job
from symmargins._sampling import lexical
from symmargins._sampling.lexical import LexicalOrder
from symmargins._sampling.placement import Placement, place
from symmargins._sampling.ranking import WalkOrder
from symmargins._sampling.sampler import Sampler
from symmargins._sampling.walker import Walker

# Integer tables this narrow, with a graph this large, are ranked lexicographically.
_NARROW, _LARGE_GRAPH = 6, 2e7


def _survey(block: Block) -> Survey | None:
    """The graph that orders a block, which depends on its margins alone; None if none does."""
    p, q, binary = block.margins
    survey = best_schedule(block.margins)
    if survey and not binary and min(len(p), len(q)) <= _NARROW:
        return survey if survey.total.states <= _LARGE_GRAPH else None
    return survey


class Listing:
    def __init__(self, sampler: Sampler) -> None:
        self._sampler = sampler
        self._surveys = [_survey(block) for block in sampler.blocks]
        self._orders: list[tuple[WalkOrder | LexicalOrder, Placement]] = []

    def _ordered(self, job: Job) -> list[tuple[WalkOrder | LexicalOrder, Placement]]:
        sampler = self._sampler
        for block, survey in [*zip(sampler.blocks, self._surveys, strict=True)][
            len(self._orders) :
        ]:
            order = (
                WalkOrder(job, survey, sampler.method)
                if survey
                else LexicalOrder(job, block.margins, sampler.method)
            )
            self._orders.append((order, place(block, order.schedule, sampler.shape[1])))
        return self._orders

    def unrank(self, job: Job, rank: int) -> Array:
        flat: Array = self._sampler.template[0].astype(np.int64)
        for order, placement in self._ordered(job):
            rank, digit = divmod(rank, order.size)
            placement.write(flat, order.unrank(job, digit))
        return flat.reshape(self._sampler.shape)

    def rank(self, job: Job, matrix: Array) -> int:
        rank = 0
        for order, placement in reversed(self._ordered(job)):
            rank = rank * order.size + order.rank(job, placement.read(matrix.ravel()))
        return rank

    def everything(self, job: Job, *, in_order: bool) -> Iterator[Array]:
        """All matrices, in batches. Integer tables come faster if their order does not matter."""
        sampler = self._sampler
        if not sampler.margins.binary and sampler.blocks and not (in_order and self._surveys[0]):
            yield from self._lexically(sampler.blocks[0])
            return
        sizes = run_all(
            [block.margins for block in sampler.blocks], sampler.method, job, "This count"
        )
        if max(sizes, default=1) >> rounded.BITS or math.prod(sizes) >> 62:
            yield from (self.unrank(job, rank)[None] for rank in range(math.prod(sizes)))
        else:
            yield from self._by_small_ranks(job, sizes)

    def _lexically(self, block: Block) -> Iterator[Array]:
        sampler, schedule = self._sampler, lexical.narrow(block.margins)
        cells = place(block, schedule, sampler.shape[1]).cells
        for tables in lexical.every_table(schedule.margins, sampler.batch_size(np.dtype(np.int64))):
            flat = np.repeat(sampler.template, len(tables), axis=0)
            flat[:, cells] = tables
            yield flat.reshape(len(tables), *sampler.shape)

    def _by_small_ranks(self, job: Job, sizes: list[int]) -> Iterator[Array]:
        sampler, template, parts = self._sampler, self._sampler.template.copy(), []
        for block, survey in zip(sampler.blocks, self._surveys, strict=True):
            assert survey is not None, "a binary block this small has a graph"
            walker, placement = (
                Walker(survey, sampler.method),
                place(block, survey.schedule, sampler.shape[1]),
            )
            walker.prepare(job)
            placement.clear(template, np.array([0]))
            parts.append((walker, placement))
        start, batch, total = 0, 16, math.prod(sizes)
        while start < total:
            ranks = np.arange(start, min(start + batch, total))
            flat = np.repeat(template, len(ranks), axis=0)
            for (walker, placement), size in zip(parts, sizes, strict=True):
                ranks, digits = np.divmod(ranks, size)
                walker.unrank(job, digits, flat, placement)
            yield flat.reshape(len(flat), *sampler.shape)
            start, batch = start + batch, min(4 * batch, sampler.batch_size(np.dtype(np.int64)))
