"""Vectors of unsigned 64-bit lanes, one lane for each of eight primes.

These NumPy definitions say what the operations mean and serve interpreted kernels.
`lanes_llvm` gives compiled kernels the same operations as vector instructions. Lanes also
support `+`. In memory they are the rows of a C-ordered array with eight columns.

The last three functions are for single words, which Numba would otherwise handle more slowly.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Lanes = NDArray[np.uint64]

WIDTH = 8
GROUP = 4  # rows in a wide vector, whose independent chains hide the multiplier's latency

_LOW = np.uint64(0xFFFFFFFF)


def load(rows: NDArray[Any], i: int) -> Lanes:
    """Row i."""
    return np.array(rows[i], np.uint64)


def store(rows: NDArray[Any], i: int, x: Lanes) -> None:
    rows[i] = x


def load_wide(rows: NDArray[Any], i: int, step: int) -> Lanes:
    """Rows i, i + step, ... as one vector of GROUP rows."""
    return rows[i + step * np.arange(GROUP)].astype(np.uint64).ravel()


def store_wide(rows: NDArray[Any], i: int, step: int, x: Lanes) -> None:
    rows[i + step * np.arange(GROUP)] = x.reshape(GROUP, WIDTH)


def widen(x: Lanes) -> Lanes:
    """GROUP copies of a vector, side by side."""
    return np.tile(x, GROUP)


def zero_like(x: Lanes) -> Lanes:
    return np.zeros_like(x)


def low(x: Lanes) -> Lanes:
    """The low 32 bits of each lane."""
    return x & _LOW


def high(x: Lanes) -> Lanes:
    """The high 32 bits of each lane."""
    return x >> np.uint64(32)


def times(x: Lanes, y: Lanes) -> Lanes:
    """The 64-bit products of the low halves."""
    return low(x) * low(y)


def aligned(rows: int, dtype: Any = np.uint32) -> NDArray[Any]:
    """An empty array whose rows do not straddle cache lines."""
    raw = np.empty((rows + 2) * WIDTH, dtype)
    skip = -raw.__array_interface__["data"][0] % 64 // raw.itemsize
    return raw[skip : skip + rows * WIDTH].reshape(rows, WIDTH)


def item(words: NDArray[np.int64], i: int) -> int:
    """words[i], for i >= 0. Compiled, it skips the test for a negative index."""
    return words.item(i)


def triple(rows: NDArray[np.int64], i: int) -> tuple[int, int, int]:
    """Row i >= 0 of an array with three columns."""
    first, second, third = rows[i].tolist()
    return first, second, third


def bit_length(x: int) -> int:
    """The bit length of one nonnegative machine integer."""
    return int(x).bit_length()
