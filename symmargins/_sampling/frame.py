"""What all matrices with some margins share: their shape, their blocks and their forced cells."""

from typing import Any

import numpy as np

from symmargins._constraints.checks import Constraints, of_margins
from symmargins._constraints.split import split
from symmargins._errors import MarginError, shown
from symmargins._margins import Margins, forced_ones, parse
from symmargins._runtime.jit import Array


def frame_of(p: Any, q: Any, kind: Any, fixed: Any) -> "Frame":
    """From the caller's arguments."""
    margins = parse(p, q, kind)
    return Frame(margins, of_margins(margins, fixed))


class Frame:
    def __init__(self, margins: Margins, constraints: Constraints | None = None) -> None:
        self.margins, self.constraints = margins, constraints
        self.shape = len(margins.p), len(margins.q)
        self.cells = len(margins.p) * len(margins.q)
        self._known, self.blocks, self.obstruction = split(margins, constraints)
        self.largest_entry = min(max(margins.p, default=0), max(margins.q, default=0))
        if margins.binary:
            self.largest_entry = min(self.largest_entry, 1)
        self.dtype = np.dtype(np.int8 if self.largest_entry < 128 else np.int64)

    def require_nonempty(self) -> None:
        if self.obstruction:
            also = " and fixed cells" * bool(self.constraints)
            raise MarginError(
                f"no {self.margins.kind} matrix has these margins{also}: {self.obstruction}"
            )

    def checked_dtype(self, dtype: Any) -> np.dtype[Any]:
        try:
            wanted: np.dtype[Any] = np.dtype(dtype)
        except TypeError:
            raise MarginError(f"dtype must be a NumPy number type, not {shown(dtype)}") from None
        if wanted.kind not in "biuf":
            raise MarginError(f"dtype must be a boolean, integer or float type, not {wanted}")
        most = 1
        if wanted.kind != "b":
            most = 2 ** (np.finfo(wanted).nmant + 1) if wanted.kind == "f" else np.iinfo(wanted).max
        if self.largest_entry > min(most, np.iinfo(np.int64).max):
            raise MarginError(
                f"dtype {wanted} is too narrow: entries can reach {shown(self.largest_entry)}"
            )
        return wanted

    def forced(self) -> Array:
        """A new flattened matrix, of shape (1, cells), with zeros in the blocks."""
        if self._known is not None:
            return self._known.astype(self.dtype).reshape(1, -1)
        p, q, binary = self.margins
        matrix = np.zeros(self.shape, self.dtype)
        if binary:
            for rows, columns in forced_ones(self.margins):
                matrix[np.ix_(rows, columns)] = 1
        elif not self.blocks and any(p):  # a single row or column holds everything
            rows, columns = [i for i, x in enumerate(p) if x], [j for j, x in enumerate(q) if x]
            line = [x for x in (q if len(rows) == 1 else p) if x]
            matrix[np.ix_(rows, columns)] = np.reshape(line, (len(rows), len(columns)))
        return matrix.reshape(1, -1)
