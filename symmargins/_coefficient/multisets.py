"""The compiled sum over multisets of roots of unity, modulo eight primes.

A multiset is split into a *streamed* and a *tabled* half, which use different roots. Each half
has a series, the product of 1 + x t or of 1 / (1 - x t) over its roots, and e_k or h_k of the
whole is one dot product of the two. So series are built once for each half, not for each pair.
"""

from typing import NamedTuple

from symmargins._runtime.jit import Array, helper, kernel
from symmargins._runtime.lanes import (
    GROUP,
    Lanes,
    load,
    load_wide,
    store,
    store_wide,
    times,
    widen,
    zero_like,
)
from symmargins._runtime.modular import NEGATED_INVERSE, ONE, PRIME, reduce

# Stored series coefficients are below 8p/7. A dot product this long can then be reduced, squared
# and reduced again without overflow.
LONGEST_DOT = 160

# A unit of work pairs at most this many tabled halves with this many streamed ones.
TABLED, STREAMED = 256, 1024

# Columns of `Problem.pieces`. A piece is all multisets with one choice of these.
MOST, MIDDLE, COPIES, FIRST_UNIT = range(4)
STREAM, TABLE = 4, 8  # where each half's four columns begin
FIRST_ROOT, END_ROOT, SIZE, NUMBER = range(4)


class Problem(NamedTuple):
    binary: bool
    rows: int
    order: int
    degrees: Array  # each distinct column sum, largest first, with its multiplicity
    pieces: Array
    ways: Array  # [most, roots, size]: the multisets of that size with bounded multiplicities


class Field(NamedTuple):
    constants: Array
    weights: Array  # row root * (rows + 1) + k is the root divided by k, and k = 0 is unused


class Scratch(NamedTuple):
    """A half's record is its series, followed by its weight."""

    roots: Array  # the half being built, in order
    runs: Array  # for each prefix of it: its last root's multiplicity so far
    ties: Array  # and how many of its roots have the greatest multiplicity
    stack: Array  # and its record
    table: Array
    table_ties: Array
    group: Array  # GROUP streamed records, interleaved
    group_ties: Array
    bins: Array  # for each number of ties in the table, a wide sum


@kernel
def add_units(problem: Problem, field: Field, units: Array, scratch: Scratch, sums: Array) -> None:
    """Add to sums[t] the terms of these units in which t roots tie for most frequent.

    The sums are plain residues, not in Montgomery form.
    """
    pieces, i = problem.pieces, 0
    for unit in units:
        while i + 1 < len(pieces) and pieces[i + 1, FIRST_UNIT] <= unit:
            i += 1
        piece = pieces[i]
        tiles = (piece[TABLE + NUMBER] + TABLED - 1) // TABLED
        run, tile = divmod(unit - piece[FIRST_UNIT], tiles)
        tabled = _fill_table(problem, field, piece, tile * TABLED, scratch)

        # The streamed half also carries the root 1, and the root -1 if that belongs to neither.
        fixed = piece[MOST] + piece[MIDDLE]
        for d in range(fixed):
            scratch.roots[d] = 0 if d < piece[MOST] else problem.order // 2
        _unrank(problem, piece, STREAM, run * STREAMED, fixed, scratch.roots)
        size, changed = fixed + piece[STREAM + SIZE], 0
        streamed = min(STREAMED, piece[STREAM + NUMBER] - run * STREAMED)
        for j in range(streamed):
            _rebuild(problem, field, piece[MOST], changed, size, scratch)
            _copy_record(problem, size, scratch.stack, scratch.group, j % GROUP, GROUP)
            scratch.group_ties[j % GROUP] = scratch.ties[size]
            changed = _next(piece, STREAM, fixed, scratch.roots)
            if j % GROUP == GROUP - 1 or j == streamed - 1:
                _pair_group(problem, field, piece, tabled, scratch)
                _empty_bins(problem, field, piece, j % GROUP + 1, scratch, sums)


@helper
def _record_length(problem: Problem) -> int:
    length: int = problem.degrees[0, 0] + 2
    return length


@helper
def _degree(problem: Problem, size: int) -> int:
    """The last coefficient that can be nonzero in the series of so many roots."""
    top: int = problem.degrees[0, 0]
    return min(top, size) if problem.binary or not size else top


@helper
def _unrank(problem: Problem, piece: Array, half: int, rank: int, start: int, roots: Array) -> None:
    """Write the multiset of this lexicographic rank to roots[start:]."""
    left, end = piece[half + SIZE], piece[half + END_ROOT]
    for root in range(piece[half + FIRST_ROOT], end):
        copies = min(piece[MOST], left)
        while rank >= problem.ways[piece[MOST], end - root - 1, left - copies]:
            rank -= problem.ways[piece[MOST], end - root - 1, left - copies]
            copies -= 1
        for d in range(start, start + copies):
            roots[d] = root
        start, left = start + copies, left - copies


@helper
def _next(piece: Array, half: int, start: int, roots: Array) -> int:
    """Advance roots[start:] to the next multiset, and return the first place that changed."""
    end, most = start + piece[half + SIZE], piece[MOST]
    for changed in range(end - 1, start - 1, -1):
        root, run = roots[changed] + 1, 0
        if end - changed <= most * (piece[half + END_ROOT] - root):
            for d in range(changed, end):
                roots[d] = root
                root, run = (root + 1, 0) if run + 1 == most else (root, run + 1)
            return changed
    return start


@helper
def _rebuild(
    problem: Problem, field: Field, most: int, changed: int, size: int, scratch: Scratch
) -> None:
    """Bring the stack up to date from depth `changed` on, one root at a time."""
    p, one = load(field.constants, PRIME), load(field.constants, ONE)
    inverse, length = load(field.constants, NEGATED_INVERSE), _record_length(problem)
    roots, stack = scratch.roots, scratch.stack
    for d in range(changed, size):
        run = scratch.runs[d] + 1 if d and roots[d] == roots[d - 1] else 1
        scratch.runs[d + 1], scratch.ties[d + 1] = run, scratch.ties[d] + (run == most)
        old, new, weights = d * length, (d + 1) * length, roots[d] * (problem.rows + 1)
        weight = times(load(stack, new - 1), load(field.weights, weights + run))
        store(stack, new + length - 1, reduce(weight, p, inverse))

        x, lower = load(field.weights, weights + 1), one
        for k in range(1, _degree(problem, d + 1) + 1):  # e_k + x e_(k-1), or h_k + x h'_(k-1)
            before = load(stack, old + k)
            after = reduce(times(before, one) + times(x, lower), p, inverse)
            store(stack, new + k, after)
            lower = before if problem.binary else after


@helper
def _copy_record(problem: Problem, size: int, stack: Array, out: Array, at: int, gap: int) -> None:
    length = _record_length(problem)
    for k in range(_degree(problem, size) + 1):
        store(out, at + k * gap, load(stack, size * length + k))
    store(out, at + (length - 1) * gap, load(stack, size * length + length - 1))


@helper
def _fill_table(problem: Problem, field: Field, piece: Array, first: int, scratch: Scratch) -> int:
    tabled: int = min(TABLED, piece[TABLE + NUMBER] - first)
    size, changed = piece[TABLE + SIZE], 0
    _unrank(problem, piece, TABLE, first, 0, scratch.roots)
    for j in range(tabled):
        _rebuild(problem, field, piece[MOST], changed, size, scratch)
        _copy_record(problem, size, scratch.stack, scratch.table, j * _record_length(problem), 1)
        scratch.table_ties[j] = scratch.ties[size]
        changed = _next(piece, TABLE, 0, scratch.roots)
    return tabled


@helper
def power_times(x: Lanes, exponent: int, y: Lanes, p: Lanes, inverse: Lanes) -> Lanes:
    """x^exponent * y, for a positive exponent."""
    while exponent > 1:
        if exponent & 1:
            y = reduce(times(x, y), p, inverse)
        x, exponent = reduce(times(x, x), p, inverse), exponent >> 1
    return reduce(times(x, y), p, inverse)


@helper
def _pair_group(
    problem: Problem, field: Field, piece: Array, tabled: int, scratch: Scratch
) -> None:
    """The inner loop: GROUP streamed halves against every tabled one."""
    p, inverse = widen(load(field.constants, PRIME)), widen(load(field.constants, NEGATED_INVERSE))
    length, table, group = _record_length(problem), scratch.table, scratch.group
    streamed_degree = _degree(problem, problem.rows - piece[TABLE + SIZE])
    tabled_degree = _degree(problem, piece[TABLE + SIZE])
    for j in range(tabled):
        term = widen(load(table, j * length + length - 1))
        for c in range(len(problem.degrees)):
            q, f = problem.degrees[c, 0], zero_like(p)
            for k in range(max(q - tabled_degree, 0), min(q, streamed_degree) + 1):
                f += times(load_wide(group, k * GROUP, 1), widen(load(table, j * length + q - k)))
            term = power_times(reduce(f, p, inverse), problem.degrees[c, 1], term, p, inverse)
        at = scratch.table_ties[j] * GROUP
        store_wide(scratch.bins, at, 1, load_wide(scratch.bins, at, 1) + term)


@helper
def _empty_bins(
    problem: Problem, field: Field, piece: Array, filled: int, scratch: Scratch, sums: Array
) -> None:
    p, inverse = load(field.constants, PRIME), load(field.constants, NEGATED_INVERSE)
    weights = (_record_length(problem) - 1) * GROUP
    for ties in range(piece[TABLE + SIZE] // piece[MOST] + 1):
        for g in range(filled):
            paired = reduce(load(scratch.bins, ties * GROUP + g), p, inverse)
            terms = reduce(times(paired, load(scratch.group, weights + g)), p, inverse)
            total = load(sums, ties + scratch.group_ties[g]) + terms
            store(
                sums, ties + scratch.group_ties[g], total + terms if piece[COPIES] == 2 else total
            )
        store_wide(scratch.bins, ties * GROUP, 1, zero_like(widen(p)))
