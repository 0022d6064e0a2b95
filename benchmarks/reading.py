"""Time and memory of the reader, on a 1000 x 500 file and on one ten times as large."""

import gzip
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from harness import header, row, timed

from symmargins import read_matrix


def table(values):
    lines = (f"sp{i}," + ",".join(map(str, cells)) for i, cells in enumerate(values.tolist()))
    return "\n".join(["," + ",".join(f"s{j}" for j in range(values.shape[1])), *lines])


def entries(values):
    return "".join(f"{i + 1} {j + 1} {values[i, j]}\n" for i, j in np.argwhere(values).tolist())


def matrix_market(values):
    sizes = f"{len(values)} {values.shape[1]} {np.count_nonzero(values)}"
    return f"%%MatrixMarket matrix coordinate integer general\n{sizes}\n{entries(values)}"


def measure(write, rows, options):
    values = np.random.default_rng(0).geometric(0.8, (rows, 500)) - 1
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "matrix.gz")
        path.write_bytes(gzip.compress(write(values).encode(), 1))
        seconds, _ = timed(read := partial(read_matrix, path, **options))
        tracemalloc.start()
        read()
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    return seconds, peak / 1e6


if __name__ == "__main__":
    header("layout", "seconds", "MB", "time at ten times the size", "memory")
    for write, options in ((table, {}), (entries, {"edges": True}), (matrix_market, {})):
        small, large = (measure(write, rows, options) for rows in (1000, 10_000))
        row(write.__name__, *small, *(f"{b / a:.1f}x" for a, b in zip(small, large, strict=True)))
