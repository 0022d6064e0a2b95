"""The command sample, and its three file formats."""

import csv
import io
import json
import math
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import click
import numpy as np

from symmargins._cli import options
from symmargins._cli.options import Source
from symmargins._cli.output import as_text, replacing
from symmargins._errors import TooExpensiveError, size
from symmargins._runtime.jit import Array


def _write_npy(file: IO[bytes], batches: Iterable[Array], source: Source, samples: int) -> None:
    shape = (samples, len(source.p), len(source.q))
    np.lib.format.write_array_header_1_0(
        file, {"descr": "<i8", "fortran_order": False, "shape": shape}
    )
    for batch in batches:
        file.write(batch.astype("<i8", copy=False).tobytes())


def _write_jsonl(file: IO[bytes], batches: Iterable[Array], source: Source, samples: int) -> None:
    for batch in batches:
        lines = (json.dumps(matrix, separators=(",", ":")) + "\n" for matrix in batch.tolist())
        file.write("".join(lines).encode())


def _write_csv(file: IO[bytes], batches: Iterable[Array], source: Source, samples: int) -> None:
    """One line for each row of each sample."""
    labels = (
        (source.matrix.row_labels, source.matrix.column_labels) if source.matrix else (None, None)
    )
    rows, columns = (
        [as_text(label) for label in given]
        if given
        else [f"{letter}{i + 1}" for i in range(len(sums))]
        for given, sums, letter in zip(labels, (source.p, source.q), "rc", strict=True)
    )
    plain = all(label.isascii() for label in rows + columns)  # Excel needs the mark for the rest
    text = io.TextIOWrapper(file, "utf-8" if plain else "utf-8-sig", newline="")
    writer = csv.writer(text)
    writer.writerow(["sample", "row", *columns])
    matrices = (matrix for batch in batches for matrix in batch.tolist())
    for number, matrix in enumerate(matrices, 1):
        writer.writerows([number, label, *row] for label, row in zip(rows, matrix, strict=True))
    text.detach()


# Each format's writer, and the least bytes that it takes for a cell.
_FORMATS = {".npy": (_write_npy, 8), ".csv": (_write_csv, 2), ".jsonl": (_write_jsonl, 2)}


@click.command()
@options.source()
@click.option("--size", "samples", type=click.IntRange(min=0), default=1, show_default=True)
@options.seed
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="A .npy, .csv or .jsonl file. [default: JSON lines on standard output]",
)
@options.method
@options.budgets()
@options.scheduler
def sample(
    source: Source,
    samples: int,
    seed: int | None,
    output: Path | None,
    executor: Any,
    **settings: Any,
) -> None:
    """Draw exactly uniform matrices."""
    from symmargins import Matrices

    write, cell_bytes = _FORMATS[".jsonl"]
    if output is not None:
        if output.suffix.lower() not in _FORMATS:
            raise click.BadParameter(
                f"{output} must end in .npy, .csv or .jsonl", param_hint="--output"
            )
        write, cell_bytes = _FORMATS[output.suffix.lower()]
        needed = min(samples * len(source.p) * len(source.q) * cell_bytes, 1e300)
        free = shutil.disk_usage(output.parent).free if output.parent.is_dir() else math.inf
        if needed > free:
            raise TooExpensiveError(
                f"{output} would take {size(needed)}, and the disk has {size(free)}"
            )
    space = Matrices(source.p, source.q, source.kind, **settings)
    batches = space.batches(
        samples, rng=seed, max_seconds=settings["max_seconds"], executor=executor
    )
    if output is None:
        write(sys.stdout.buffer, batches, source, samples)
        sys.stdout.buffer.flush()
    else:
        with replacing(output) as file:
            write(file, batches, source, samples)


COMMANDS = (sample,)
