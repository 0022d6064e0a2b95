"""Where a block's cells are in the caller's matrix, once it has been turned and reordered."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from symmargins._graph.schedule import Schedule
from symmargins._margins import Block
from symmargins._runtime.jit import Array


class Placement(NamedTuple):
    """Cell (i, j) of the scheduled problem is at rows[i] + columns[j] in the flattened matrix."""

    rows: Array
    columns: Array
    complemented: bool
    closed: Array | None = None

    @property
    def cells(self) -> Array:
        return np.add.outer(self.rows, self.columns)

    @property
    def sign(self) -> int:
        return -1 if self.complemented else 1

    def clear(self, out: Array, which: Array) -> None:
        """Reset the block in some flattened matrices to its state before the first row."""
        cells = self.cells if self.closed is None else self.cells[~self.closed]
        out[np.ix_(which, cells.ravel())] = self.complemented

    def read(self, flat: Array) -> Array:
        values: Array = 1 - flat[self.cells] if self.complemented else flat[self.cells]
        return values if self.closed is None else values * ~self.closed

    def write(self, flat: Array, values: Array) -> None:
        own = ... if self.closed is None else ~self.closed
        flat[self.cells[own]] = (1 - values if self.complemented else values)[own]


def place(block: Block, schedule: Schedule, width: int) -> Placement:
    rows, columns, margins = np.array(block.rows) * width, np.array(block.columns), block.margins
    if schedule.transposed:
        rows, columns, margins = columns, rows, margins.transpose()
    if schedule.order:
        return Placement(rows[[*schedule.order]], columns, schedule.complemented, schedule.closed)
    if schedule.complemented:
        rows, columns, margins = rows[::-1], columns[::-1].copy(), margins.complement()
    with_sum = defaultdict(list)
    for offset, row_sum in zip(rows, margins.p, strict=True):
        with_sum[row_sum].append(offset)
    ordered = np.array([with_sum[row_sum].pop() for row_sum in schedule.margins.p])
    return Placement(ordered, columns, schedule.complemented)
