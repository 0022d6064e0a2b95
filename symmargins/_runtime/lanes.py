"""Vectors of eight lanes: unsigned 64-bit words, such as one for each of eight primes, or floats.

These NumPy definitions say what the operations mean and serve interpreted kernels.
`lanes_llvm` gives compiled kernels the same operations as vector instructions, with the same
rounding. Words also support + - ^ & | << >>, and floats + - *. In memory, words are the rows of a
C-ordered array with eight columns, and floats are any eight neighbours in a flat array.

The last three functions are for single words, which Numba would otherwise handle more slowly.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Lanes = NDArray[np.uint64]
Reals = NDArray[np.float64]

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


def load_reals(flat: NDArray[Any], i: int) -> Reals:
    """flat[i : i + 8], which may also be unsigned integers."""
    return flat[i : i + WIDTH].astype(np.float64)


def store_reals(flat: NDArray[Any], i: int, x: Reals) -> None:
    flat[i : i + WIDTH] = x


def spread(x: Any) -> NDArray[Any]:
    """A float, or a word, in every lane."""
    return np.full(WIDTH, x, np.float64 if isinstance(x, float) else np.uint64)


def total(x: NDArray[Any]) -> Any:
    """The sum of the lanes, by halves."""
    while len(x) > 1:
        x = x[: len(x) // 2] + x[len(x) // 2 :]
    return x[0]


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
