"""Arrays as an interpreted kernel must see them, to compute what the compiled one does.

Numba does integer arithmetic in 64 bits, while NumPy keeps to the width of an array's elements.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np


class _Widening(np.ndarray):
    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return np.int64(found) if isinstance(found, np.integer) else found

    def __iter__(self) -> Iterator[Any]:
        return (self[i] for i in range(len(self)))


def widened(argument: Any) -> Any:
    if isinstance(argument, tuple):
        parts = map(widened, argument)
        return getattr(argument, "_make", tuple)(parts)
    if isinstance(argument, np.ndarray | np.integer) and argument.dtype.kind in "iu":
        if argument.dtype.itemsize == 8:
            return argument
        return argument.view(_Widening) if isinstance(argument, np.ndarray) else np.int64(argument)
    return argument
