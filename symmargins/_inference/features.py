"""Compiled integer summaries of matrices. The built-in statistics are linear in them."""

import numpy as np

from symmargins._runtime import jit
from symmargins._runtime.jit import Array, helper, kernel

_BITS = 63


def pair_features(matrices: Array) -> tuple[Array, Array, Array]:
    """Over the pairs of rows of each matrix, where a pair shares s columns:

    how many pairs have each s; the checkerboard units (p_i - s)(p_j - s), in one column; and for
    each smaller row sum, the total s of the pairs whose sums differ.
    """
    samples, m, n = matrices.shape
    jit.expect(4e-6 * samples * m * (m + n))
    sharing, nested = np.zeros((2, samples, n + 1), np.int64)
    units, rows = np.zeros((samples, 1), np.int64), np.empty((m, n // _BITS + 2), np.int64)
    _pairs(np.ascontiguousarray(matrices, np.int8), rows, sharing, units, nested)
    return sharing, units, nested


def nested_subset(matrices: Array) -> Array:
    jit.expect(2e-6 * matrices.size)
    out, q = np.zeros((len(matrices), 1), np.int64), np.empty(matrices.shape[2], np.int64)
    _nested_subset(np.ascontiguousarray(matrices, np.int8), q, out)
    return out


@helper
def _ones(x: int) -> int:
    count = 0
    while x:  # LLVM knows this loop as one instruction
        x, count = x & x - 1, count + 1
    return count


@kernel
def _pairs(matrices: Array, rows: Array, sharing: Array, units: Array, nested: Array) -> None:
    """`rows` is scratch space for each row as bits, followed by its sum."""
    samples, m, n = matrices.shape
    words = rows.shape[1] - 1
    for t in range(samples):
        for i in range(m):
            total = 0
            for w in range(words):
                word, cells = 0, matrices[t, i, w * _BITS : min((w + 1) * _BITS, n)]
                for j in range(len(cells)):
                    word |= int(cells[j] != 0) << j
                rows[i, w], total = word, total + _ones(word)
            rows[i, words] = total
        checkerboards = 0
        for i in range(m):
            for j in range(i):
                a, b, s = rows[i, words], rows[j, words], 0
                for w in range(words):
                    s += _ones(rows[i, w] & rows[j, w])
                sharing[t, s] += 1
                checkerboards += (a - s) * (b - s)
                nested[t, min(a, b)] += s * (a != b)
        units[t, 0] = checkerboards


@kernel
def _nested_subset(matrices: Array, q: Array, out: Array) -> None:
    samples, m, n = matrices.shape
    for t in range(samples):
        for j in range(n):
            q[j] = 0
        for i in range(m):
            for j in range(n):
                q[j] += matrices[t, i, j]
        absences = 0
        for i in range(m):
            poorest = m
            for j in range(n):
                poorest = min(poorest, q[j] if matrices[t, i, j] else m)
            for j in range(n):
                absences += (matrices[t, i, j] == 0) & (q[j] > poorest)
        out[t, 0] = absences


def weighted_nesting(matrices: Array) -> Array:
    """Over the pairs of rows in which one fills more cells: for each fill of the other, the
    number of its filled cells in which it is the smaller."""
    samples, m, n = matrices.shape
    jit.expect(1e-6 * samples * m * m * n)
    out, fills = np.zeros((samples, n + 1), np.int64), np.count_nonzero(matrices, axis=2)
    _weighted_nesting(np.ascontiguousarray(matrices, np.int64), np.ascontiguousarray(fills), out)
    return out


@kernel
def _weighted_nesting(matrices: Array, fills: Array, out: Array) -> None:
    samples, m, n = matrices.shape
    for t in range(samples):
        for i in range(m):
            for j in range(m):
                if fills[t, i] > fills[t, j]:
                    smaller = 0
                    for k in range(n):
                        x = matrices[t, j, k]
                        smaller += int((x > 0) & (x < matrices[t, i, k]))
                    out[t, fills[t, j]] += smaller
