"""The states between two rows, ranked without ever being listed.

They are the partitions c of the remaining total that pass Gale-Ryser, both for the rows to come
and for those already placed. Each of those tests looks at one *node* (k, c_1 + ... + c_k, c_k),
so the states are paths through nodes, and two small tables count them:

    heads   the prefixes c_1..c_k, by their sum and their last value
    tails   the suffixes c_k..c_b, by their sum and their first value

Level 0 holds the single value n and level b + 1 the single value 0.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from symmargins._runtime.jit import Array, compiling, expect, helper, kernel
from symmargins._runtime.lanes import item, triple

# Counts stop growing here, so that a product of two cannot overflow.
SATURATED = 1 << 31

# Columns of the arrays below. Each row locates a run of consecutive keys.
START, LOW, HIGH = range(3)

_NOWHERE = 1 << 60


class Table(NamedTuple):
    """Cumulative counts, stored only over the sums and values that occur."""

    levels: Array  # for each k: its first row in `sums`, and its range of sums
    sums: Array  # for each (k, sum): its first entry in `below`, and its range of values
    below: Array  # for each (k, sum, value), and one value more: how many have a smaller value


class Boundary(NamedTuple):
    total: int
    depth: int  # the last k at which c_k can be positive
    size: int  # SATURATED if the tables are unusable
    heads: Table
    tails: Table


class Hull(NamedTuple):
    """Node (k, s, v) is allowed if low[k, v] <= s <= high[k, v]."""

    total: int
    low: Array
    high: Array

    def nodes(self) -> int:
        return int(np.maximum(self.high - self.low + 1, 0).sum())

    def values(self, k: int) -> Array:
        return np.flatnonzero(self.low[k] <= self.high[k])

    def restricted(self, k: int, first: int, last: int) -> "Hull | None":
        """The part with first <= c_k <= last, or None if that is empty."""
        part = Hull(self.total, self.low.copy(), self.high.copy())
        for outside in (slice(first), slice(last + 1, None)):
            part.low[k, outside], part.high[k, outside] = _NOWHERE, -_NOWHERE
        _keep_paths(part)
        return part if len(part.values(1)) else None

    def log_paths(self) -> float:
        """The log of an upper bound on the number of states, which ignores their sums."""
        return _log_paths(self, np.ones(self.low.shape[1]))


@kernel
def _log_paths(nodes: Hull, paths: Array) -> float:
    scale, total = 0.0, float(len(paths))
    for k in range(len(nodes.low)):
        at_or_above = following = 0.0
        for v in range(len(paths) - 1, -1, -1):
            at_or_above += paths[v] / total
            paths[v] = at_or_above if nodes.low[k, v] <= nodes.high[k, v] else 0.0
            following += paths[v]
        scale, total = scale + math.log(total), following
    return scale + math.log(total)


def hull(q: Array, done: Array, rest: Array, binary: bool) -> Hull:
    """The nodes that can occur after rows `done` and before rows `rest`. q is decreasing."""
    shape = (int(q[0]) + 2, len(q) + 1)
    expect(4e-6 * shape[0] * shape[1])
    nodes = Hull(int(rest.sum()), np.full(shape, _NOWHERE), np.full(shape, -_NOWHERE))
    limits = np.zeros((4, len(q) + 2), np.int64)
    _column_limits(q, done, rest, binary, limits)
    _allow_nodes(nodes, q, len(done) if binary else shape[0], limits[0], limits[1])
    _keep_paths(nodes)
    return nodes


def hull_around(states: Array, n: int) -> Hull:
    """The nodes of some states. Each is a row (n, c_1, ..., c_b, 0)."""
    sums = np.cumsum(states, axis=1) - n
    shape = (states.shape[1], n + 1)
    nodes = Hull(int(sums[0, -1]), np.full(shape, _NOWHERE), np.full(shape, -_NOWHERE))
    np.minimum.at(nodes.low, (np.arange(shape[0]), states), sums)
    np.maximum.at(nodes.high, (np.arange(shape[0]), states), sums)
    return nodes


@helper
def _capacity(rows: Array, out: Array) -> None:
    """out[s] = sum of min(row, s): the most ones that these rows can put in s columns."""
    for x in rows:
        out[x] += 1
    longer, capacity = len(rows), 0
    for s in range(len(out)):
        longer -= out[s]
        out[s] = capacity
        capacity += longer


@kernel
def _column_limits(q: Array, done: Array, rest: Array, binary: bool, out: Array) -> None:
    """out[0, s] <= what the s neediest columns still need <= out[1, s]."""
    n, placed, top = len(q), 0, 0
    for x in done:
        placed += x
    if binary:
        _capacity(done, out[2])
        _capacity(rest, out[3])
    for s in range(n + 1):
        top += q[s - 1] if s else 0
        if binary:
            out[0, s] = top - out[2, s]
            out[1, s] = min(out[3, s], top - placed + out[2, n - s])
        else:
            out[0, s], out[1, s] = top - placed, top


@kernel
def _allow_nodes(nodes: Hull, q: Array, drop: int, least: Array, most: Array) -> None:
    """Apply the limits to each node. No column has fallen by more than `drop`.

    With tail = c_(k+1) + ... + c_b, the s neediest columns need at most k s + tail, and exactly
    that when s = c_k.
    """
    total, low, high = nodes
    n = ceiling = floor = len(q)
    low[0, n] = high[0, n] = 0
    for k in range(1, len(low) - 1):
        while ceiling and q[ceiling - 1] < k:
            ceiling -= 1
        while floor and q[floor - 1] < k + drop:
            floor -= 1
        least_tail = 0
        for s in range(ceiling + 1):
            least_tail = max(least_tail, least[s] - k * s)
        for v in range(floor, ceiling + 1):
            low[k, v], high[k, v] = total - most[v] + k * v, total - least_tail
    low[-1, 0] = high[-1, 0] = total


@kernel
def _keep_paths(nodes: Hull) -> None:
    """Narrow the sums to those that can be reached from the top level, then from the bottom."""
    _, low, high = nodes
    for k in range(1, len(low) - 1):
        first, last = _NOWHERE, -_NOWHERE
        for v in range(low.shape[1] - 1, -1, -1):
            first, last = min(first, low[k - 1, v]), max(last, high[k - 1, v])
            _narrow(nodes, k, v, first + v, last + v)
    for k in range(len(low) - 2, 0, -1):
        first, last = _NOWHERE, -_NOWHERE
        for v in range(low.shape[1]):
            if low[k + 1, v] <= high[k + 1, v]:
                first, last = min(first, low[k + 1, v] - v), max(last, high[k + 1, v] - v)
            _narrow(nodes, k, v, first, last)


@helper
def _narrow(nodes: Hull, k: int, v: int, first: int, last: int) -> None:
    if nodes.low[k, v] < _NOWHERE:
        a, b = max(nodes.low[k, v], first), min(nodes.high[k, v], last)
        nodes.low[k, v], nodes.high[k, v] = (a, b) if a <= b else (_NOWHERE, -_NOWHERE)


def boundary(nodes: Hull) -> Boundary:
    """Count the heads and tails of the paths through these nodes."""
    if not compiling():
        expect(2e-5 * nodes.nodes())
    (heads, most_heads), (tails, most_tails) = _table(nodes, True), _table(nodes, False)
    depth = int(np.count_nonzero(heads.levels[:, LOW] < nodes.total))
    size = int(heads.below[-1]) if max(most_heads, most_tails) < SATURATED else SATURATED
    return Boundary(nodes.total, depth, size, heads, tails)


def _table(nodes: Hull, heads: bool) -> tuple[Table, int]:
    levels = np.empty((len(nodes.low), 3), np.int64)
    sums = np.empty((_place_sums(nodes, heads, levels), 3), np.int64)
    table = Table(levels, sums, np.empty(_place_values(nodes, heads, levels, sums), np.int64))
    return table, _count_paths(nodes, heads, table)


@helper
def _keys(nodes: Hull, heads: bool, k: int, v: int) -> tuple[int, int]:
    """The range of sums of the heads that end, or the tails that start, with c_k = v."""
    low, high = nodes.low[k, v], nodes.high[k, v]
    if heads or low > high:
        return low, high
    return nodes.total - high + v, nodes.total - low + v


@kernel
def _place_sums(nodes: Hull, heads: bool, levels: Array) -> int:
    used = 0
    for k in range(len(levels)):
        first, last = _NOWHERE, -_NOWHERE
        for v in range(nodes.low.shape[1]):
            a, b = _keys(nodes, heads, k, v)
            first, last = min(first, a), max(last, b)
        levels[k, START], levels[k, LOW], levels[k, HIGH] = used, first, last
        used += last - first + 1
    return used


@kernel
def _place_values(nodes: Hull, heads: bool, levels: Array, sums: Array) -> int:
    for i in range(len(sums)):
        sums[i, LOW], sums[i, HIGH] = 0, -1
    for k in range(len(levels)):
        origin = levels[k, START] - levels[k, LOW]
        for v in range(nodes.low.shape[1]):
            a, b = _keys(nodes, heads, k, v)
            for i in range(origin + a, origin + b + 1):
                if sums[i, HIGH] < 0:
                    sums[i, LOW] = v
                sums[i, HIGH] = v
    used = 0
    for i in range(len(sums)):
        sums[i, START] = used
        used += sums[i, HIGH] - sums[i, LOW] + 2
    return used


@kernel
def _count_paths(nodes: Hull, heads: bool, table: Table) -> int:
    """Fill the table, and return its largest count."""
    largest, levels = 0, len(table.levels)
    for step in range(levels):
        k = step if heads else levels - 1 - step
        for s in range(table.levels[k, LOW], table.levels[k, HIGH] + 1):
            start, first, last = values(table, k, s)
            table.below[start] = paths = 0
            for v in range(first, last + 1):
                a, b = _keys(nodes, heads, k, v)
                if not step:
                    paths = 1
                elif a <= s <= b and heads:
                    paths += at_least(table, k - 1, s - v, v)
                elif a <= s <= b:
                    paths += below(table, k + 1, s - v, v + 1)
                table.below[start + v - first + 1] = paths = min(paths, SATURATED)
            largest = max(largest, paths)
    return largest


@helper
def values(table: Table, k: int, s: int) -> tuple[int, int, int]:
    """The first entry, and the least and greatest value, at level k and sum s."""
    start, low, high = triple(table.levels, k)
    return triple(table.sums, start + s - low) if low <= s <= high else (0, 0, -1)


@helper
def below(table: Table, k: int, s: int, v: int) -> int:
    """How many sequences with sum s have c_k < v."""
    start, first, last = values(table, k, s)
    return item(table.below, start + max(min(v, last + 1) - first, 0))


@helper
def at_least(table: Table, k: int, s: int, v: int) -> int:
    """How many sequences with sum s have c_k >= v."""
    start, first, last = values(table, k, s)
    return item(table.below, start + last + 1 - first) - below(table, k, s, v)


def reranking(states: Boundary) -> Array:
    """For each state in the order of heads, its place in the order of tails.

    Heads are ordered by decreasing last value and tails by increasing first value, recursively.
    Both ranks are sums over a state's nodes, so one is carried along as the other is built up.
    """
    starts = np.empty(len(states.heads.sums) + 1, np.int64)
    ranks = np.zeros((2, _stack_heads(states.heads, starts)), np.int32)
    _carry_ranks(states, starts, ranks)
    return ranks[states.depth % 2, : states.size]


@kernel
def _stack_heads(heads: Table, starts: Array) -> int:
    """Where each sum's heads start within their level. Returns the size of the largest level."""
    largest = 0
    for k in range(len(heads.levels)):
        used, origin = 0, heads.levels[k, START] - heads.levels[k, LOW]
        for s in range(heads.levels[k, LOW], heads.levels[k, HIGH] + 1):
            starts[origin + s] = used
            used += at_least(heads, k, s, 0)
        largest = max(largest, used)
    return largest


@kernel
def _carry_ranks(states: Boundary, starts: Array, ranks: Array) -> None:
    heads = states.heads
    for k in range(1, states.depth + 1):
        filled, origin = 0, heads.levels[k - 1, START] - heads.levels[k - 1, LOW]
        for s in range(heads.levels[k, LOW], heads.levels[k, HIGH] + 1):
            start, first, last = values(heads, k, s)
            for v in range(last, first - 1, -1):
                number = heads.below[start + v - first + 1] - heads.below[start + v - first]
                if number:
                    gain = below(states.tails, k, states.total - s + v, v)
                    shorter, longer = (
                        ranks[1 - k % 2, starts[origin + s - v] :],
                        ranks[k % 2, filled:],
                    )
                    for i in range(number):
                        longer[i] = shorter[i] + gain
                    filled += number


def listed(states: Boundary, by_heads: bool) -> Iterator[tuple[int, ...]]:
    """Every state (c_1, ..., c_depth), in the order of heads or of tails."""
    table, depth = states.heads if by_heads else states.tails, states.depth
    unfinished: list[tuple[int, tuple[int, ...]]] = [(states.total, ())]
    while unfinished:
        s, part = unfinished.pop()
        if len(part) == depth:
            yield part[::-1] if by_heads else part
            continue
        k = depth - len(part) if by_heads else len(part) + 1
        _, first, last = values(table, k, s)
        if part:
            first, last = (max(first, part[-1]), last) if by_heads else (first, min(last, part[-1]))
        for v in range(first, last + 1)[:: 1 if by_heads else -1]:
            if below(table, k, s, v + 1) > below(table, k, s, v):
                unfinished.append((s - v, (*part, v)))
