"""One step T_k, backwards: completions(x) = sum over z of C(x - y, z - y) completions(z).

With the other coordinates' sums and y fixed, the states with one value of c_k are a dense panel,
and the step adds whole panels. Values are either residues (rows of eight) or rounded bounds.
"""

from typing import NamedTuple

import numpy as np

from symmargins._graph import rounded
from symmargins._graph.layout import Row, choices, panel
from symmargins._graph.rounded import exponent, mantissa, normalise, shift_up
from symmargins._graph.states import HIGH, LOW, at_least, values
from symmargins._runtime import modular
from symmargins._runtime.jit import Array, helper, kernel
from symmargins._runtime.lanes import (
    GROUP,
    WIDTH,
    aligned,
    load,
    load_wide,
    store_wide,
    times,
    widen,
    zero_like,
)
from symmargins._runtime.modular import NEGATED_INVERSE, ONE, PRIME, fold, reduce

# Stored residues are below 2^29 and weights below 2^28, so _RUN products fit in a lane,
# and the sum of _FEW reduces to a stored residue without folding.
_RUN, _FEW = 64, 7


class Arithmetic(NamedTuple):
    """Residues modulo eight primes, or bounds with `bits` bits of mantissa."""

    binomials: Array  # C(i, j) is at i * stride + j
    stride: int
    constants: Array
    bits: int

    def empty(self, states: int) -> Array:
        return np.empty(states, np.int64) if self.bits else aligned(states)

    def one(self) -> Array:
        return self.binomials[:1].copy()


def residues(moduli: modular.Moduli, n: int, most: int) -> Arithmetic:
    primes = np.array(moduli, np.uint64)
    table = np.zeros((n + 1, most + 1, WIDTH), np.uint32)
    table[:, 0] = modular.encode([1], moduli)
    for j in range(1, most + 1):  # C(i, j) is the sum of C(0, j - 1), ..., C(i - 1, j - 1)
        table[1:, j] = np.cumsum(table[:-1, j - 1], axis=0, dtype=np.uint64) % primes
    return Arithmetic(table.reshape(-1, WIDTH), most + 1, modular.constants(moduli), 0)


def bounds(bits: int, n: int, most: int) -> Arithmetic:
    table = rounded.binomials(n, most, bits).ravel()
    return Arithmetic(table, most + 1, np.empty((0, WIDTH), np.uint64), bits)


class _Panel(NamedTuple):
    start: int
    stride: int
    height: int
    width: int


class _Terms(NamedTuple):
    """For t < end, source panel t has (start, stride, z) = sources[t]."""

    sources: Array
    end: int
    origin: int  # the weight of z is binomials[origin - z]


@kernel
def step(
    row: Row, k: int, arithmetic: Arithmetic, source: Array, target: Array, share: Array
) -> None:
    """Fill `target` from `source`, the layers before and after T_k.

    `share` is scratch space whose last row is (part, parts, 0): only that part is filled, and
    different parts can run at once.
    """
    heads, tails = row.left.heads, row.right.tails
    part, parts = share[-1, 0], share[-1, 1]
    for b in range(tails.levels[k + 1, LOW], tails.levels[k + 1, HIGH] + 1):
        entry, first_y, last_y = values(tails, k + 1, b)
        _, least, most = values(row.right.heads, k, row.right.total - b)
        first_a = heads.levels[k - 1, LOW]
        if row.binary:
            first_a = max(first_a, row.total - b - most - row.p)
        last_a = min(heads.levels[k - 1, HIGH], row.total - b - least)
        for a in range(first_a + (part - first_a - b) % parts, last_a + 1, parts):
            first_x, last_x = choices(row, k, not row.binary, a, b)
            last_x = min(last_x, values(heads, k - 1, a)[2])
            if first_x > last_x:
                continue
            for y in range(first_y, min(last_y, last_x) + 1):
                width = tails.below[entry + y - first_y + 1] - tails.below[entry + y - first_y]
                if not width:
                    continue
                found, end = _find_sources(row, k, a, b, y, last_x, share), 0
                for x in range(max(first_x, y), last_x + 1):
                    start, stride = panel(row, k, not row.binary, a, x, b, y)
                    if start < 0:
                        continue
                    while end < found and share[end, 2] <= x:
                        end += 1
                    out = _Panel(start, stride, at_least(heads, k - 1, a, x), width)
                    terms = _Terms(share, end, (x - y) * arithmetic.stride + x)
                    if source.ndim == 2:
                        _add_residues(arithmetic, source, terms, target, out)
                    else:
                        _add_bounds(arithmetic, source, terms, target, out)


@helper
def _find_sources(row: Row, k: int, a: int, b: int, y: int, last_x: int, sources: Array) -> int:
    first_z, last_z = choices(row, k, row.binary, a, b)
    found = 0
    for z in range(max(first_z, y), min(last_z, last_x) + 1):
        start, stride = panel(row, k, row.binary, a, z, b, y)
        if start >= 0:
            sources[found, 0], sources[found, 1], sources[found, 2] = start, stride, z
            found += 1
    return found


@helper
def _add_residues(
    arithmetic: Arithmetic, source: Array, terms: _Terms, target: Array, out: _Panel
) -> None:
    """GROUP states at a time, along a row of the panel or else down a column.

    The last group overlaps the one before it, or repeats one state if the panel is that small.
    """
    p, one = widen(load(arithmetic.constants, PRIME)), widen(load(arithmetic.constants, ONE))
    inverse, sources = widen(load(arithmetic.constants, NEGATED_INVERSE)), terms.sources
    across = int(out.width >= GROUP)
    down = int(not across and out.height >= GROUP)
    tall, wide = 1 + (GROUP - 1) * down, 1 + (GROUP - 1) * across
    next_i = 0
    while next_i < out.height:
        i, next_i, next_j = min(next_i, out.height - tall), next_i + tall, 0
        while next_j < out.width:
            j, next_j = min(next_j, out.width - wide), next_j + wide
            total = zero_like(p)
            for t in range(terms.end):
                start, stride, z = sources[t, 0], sources[t, 1], sources[t, 2]
                weight = widen(load(arithmetic.binomials, terms.origin - z))
                states = load_wide(source, start + i * stride + j, across + down * stride)
                total += times(weight, states)
                if t & _RUN - 1 == _RUN - 1:
                    total = fold(total, one)
            if terms.end > _FEW:
                total = fold(total, one)
            place, gap = out.start + i * out.stride + j, across + down * out.stride
            store_wide(target, place, gap, reduce(total, p, inverse))


@helper
def _add_bounds(
    arithmetic: Arithmetic, source: Array, terms: _Terms, target: Array, out: _Panel
) -> None:
    sources, bits = terms.sources, arithmetic.bits
    guard = bits // 2 - 1  # low bits dropped from each product, so that the sum fits
    for i in range(out.height):
        for j in range(out.width):
            total = top = 0
            for t in range(terms.end):
                word = source[sources[t, 0] + i * sources[t, 1] + j]
                if word:
                    weight = arithmetic.binomials[terms.origin - sources[t, 2]]
                    e = exponent(word) + exponent(weight)
                    total, top = shift_up(total, max(e - top, 0)), max(e, top)
                    total += shift_up(mantissa(word) * mantissa(weight), top - e + guard)
            result = normalise(total, top + guard - bits, bits) if total else 0
            target[out.start + i * out.stride + j] = result
