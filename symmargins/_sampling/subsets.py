"""The subsets of one size in lexicographic order, those with earlier items first."""

import math
from collections.abc import Iterator


def subset(items: list[int], size: int, rank: int) -> Iterator[int]:
    for after, item in zip(range(len(items) - 1, -1, -1), items, strict=True):
        taking = math.comb(after, size - 1) if size else 0
        if rank < taking:
            size -= 1
            yield item
        else:
            rank -= taking


def subset_rank(items: list[int], chosen: list[int]) -> int:
    rank, wanted = 0, set(chosen)
    for after, item in zip(range(len(items) - 1, -1, -1), items, strict=True):
        if item in wanted:
            wanted.remove(item)
        elif wanted:
            rank += math.comb(after, len(wanted) - 1)
    return rank
