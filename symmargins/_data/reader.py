"""`read_matrix` and `dataset`."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from symmargins._arguments import natural, option
from symmargins._data import cells, grid
from symmargins._data.edges import edge_lines
from symmargins._data.grid import Line
from symmargins._data.layout import Table, find_table, is_total
from symmargins._data.matrix import LabelledMatrix, ReadError, cell_name, check_size, coerce
from symmargins._errors import MarginError, shown

# The kind and the source of each bundled data set.
DATASETS = {
    "finches": ("binary", "Darwin's finches: Chen, Diaconis, Holmes and Liu (2005)"),
    "mammals": ("binary", "montane mammals: Patterson and Atmar (1986)"),
    "galton": ("integer", "heights of married couples: Galton (1889)"),
    "hair_eye": ("integer", "eye and hair colour: Snee (1974)"),
}

_SET_TOTALS = 'set totals="drop" or "keep" (--totals)'


def dataset(name: str) -> LabelledMatrix:
    """A bundled table: "finches", "mammals", "galton" or "hair_eye". Its note is its source.

    >>> dataset("galton")
    <3 x 3 matrix, total 205; heights of married couples: Galton (1889)>
    """
    _, credit = DATASETS[option("dataset", name, DATASETS)]
    return replace(read_matrix(Path(__file__).with_name(f"{name}.csv")), notes=(credit,))


def as_matrix(matrix: Any, *, presence: bool = False, transpose: bool = False) -> LabelledMatrix:
    """From a path, or from anything that `coerce` takes."""
    if isinstance(matrix, str | os.PathLike):
        return read_matrix(matrix, presence=presence, transpose=transpose)
    found = coerce(matrix, presence=presence)
    return found.T if transpose else found


def read_matrix(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    row_labels: bool | None = None,
    skip_lines: Iterable[int] = (),
    skip_columns: Iterable[int] = (),
    totals: str | None = None,
    thousands: str | None = None,
    blank_is_zero: bool = False,
    presence: bool = False,
    edges: bool = False,
    transpose: bool = False,
) -> LabelledMatrix:
    """A matrix and its labels from a delimited text file or an .xlsx workbook of up to 20 MB.

    The layout is detected. Where a file can be read in two ways, ReadError names the option that
    settles it. docs/input.md describes them all. The statistics take species as rows, so use
    `transpose` if yours are columns. `presence` turns abundances into 0 and 1.
    """
    if not isinstance(path, str | os.PathLike):
        raise MarginError(f"path must be a file's path, not {shown(path)}")
    for name, value in (("header", header), ("row_labels", row_labels)):
        if value is not None and not isinstance(value, bool):
            raise MarginError(f"{name} must be True, False or None, not {shown(value)}")
    lines, columns = _numbers("skip_lines", skip_lines), _numbers("skip_columns", skip_columns)
    totals = totals and option("totals", totals, ("drop", "keep"))
    thousands = thousands and option("thousands", thousands, (",", ".", "none"))
    parser = _Parser(thousands, blank_is_zero, presence)
    try:
        loaded = grid.load(Path(path), sheet, delimiter, encoding, lines).without_columns(columns)
        if edges:
            matrix = _from_edges(edge_lines(loaded, header), parser, loaded.notes)
        else:
            matrix = _from_table(find_table(loaded, header, row_labels), parser, totals)
    except ReadError as error:
        raise ReadError(f"{os.fspath(path)}: {error}") from None
    matrix = matrix.presences() if presence else matrix
    return matrix.T if transpose else matrix


def _numbers(name: str, values: Any) -> set[int]:
    if not isinstance(values, Iterable):
        raise MarginError(f"{name} must be a list of numbers from 1, not {shown(values)}")
    return {natural(f"each of {name}", x, 1) for x in values}


class _Parser:
    """Reads each distinct spelling once."""

    def __init__(self, thousands: str | None, blank_is_zero: bool, presence: bool) -> None:
        self._thousands, self._presence = thousands, presence
        self._values = {"": 0} if blank_is_zero else {}
        self.faults: dict[str, str] = {}

    def rows(self, lines: list[Line]) -> list[list[int]]:
        """Bad cells become -1, with their reasons in `faults`."""
        texts = {cell for line in lines for cell in line.cells}
        thousands = self._thousands or ("none" if cells.has_fixed_decimals(texts) else None)
        for text in texts - self._values.keys():
            try:
                self._values[text] = cells.entry(text, thousands, self._presence)
            except ValueError as error:
                self._values[text], self.faults[text] = -1, f"{shown(text)} {error}"
        return [[self._values[cell] for cell in line.cells] for line in lines]


def _from_table(table: Table, parser: _Parser, totals: str | None) -> LabelledMatrix:
    values = np.array(parser.rows(table.body), np.int64)
    rows, columns, notes = np.arange(len(values)), np.arange(values.shape[1]), table.notes
    if totals != "keep":
        bad_rows = _totals(values, table.row_labels)
        bad_columns = _totals(values.T, table.column_labels)
        found = [f"line {table.body[i].number}" + _label(table.row_labels, i) for i in bad_rows]
        found += [f"column {j + 1}" + _label(table.column_labels, j) for j in bad_columns]
        if found and not totals:
            raise ReadError(f"{' and '.join(found)} may hold totals or abundances; {_SET_TOTALS}")
        rows, columns = np.delete(rows, bad_rows), np.delete(columns, bad_columns)
        notes = notes + [f"dropped {' and '.join(found)} as totals"] * bool(found)
    values = values[np.ix_(rows, columns)]
    for i, j in ((rows[i], columns[j]) for i, j in np.argwhere(values < 0)[:1]):
        line, where = table.body[i], cell_name(i, j, table.row_labels, table.column_labels)
        hint = ""
        if all(cells.is_text(row.cells[j]) for row in table.body):
            hint = (
                "; for a column of text use skip_columns (--skip-column), "
                "and for an edge list edges=True (--edges)"
            )
        raise ReadError(f"line {line.number}, {where}: {parser.faults[line.cells[j]]}{hint}")
    return LabelledMatrix(
        values,
        table.row_labels and tuple(table.row_labels[i] for i in rows),
        table.column_labels and tuple(table.column_labels[j] for j in columns),
        tuple(notes),
    )


def _label(labels: tuple[str, ...] | None, i: int) -> str:
    return f" ({shown(labels[i])})" if labels else ""


def _totals(values: np.ndarray[Any, Any], labels: tuple[str, ...] | None) -> list[int]:
    """Rows that are named as totals, or that are first or last and the sum of the others."""
    named = [i for i, label in enumerate(labels or ()) if is_total(label)]
    if named or len(values) < 3 or values.shape[1] < 2:
        return named
    known = values[:, (values >= 0).all(axis=0)]
    sums = known.sum(axis=0, dtype=object)
    ends = (len(values) - 1, 0) if sums.max(initial=0) > 2 else ()
    return [i for i in ends if (2 * known[i].astype(object) == sums).all()][:1]


def _from_edges(lines: list[Line], parser: _Parser, notes: list[str]) -> LabelledMatrix:
    weights = parser.rows([Line(line.number, line.cells[2:]) for line in lines])
    rows, columns = (dict.fromkeys(line.cells[k] for line in lines) for k in (0, 1))
    check_size(len(rows), len(columns))
    row_of, column_of = ({label: i for i, label in enumerate(side)} for side in (rows, columns))
    values = np.zeros((len(rows), len(columns)), np.int64)
    for (number, (row, column, text)), [weight] in zip(lines, weights, strict=True):
        if weight < 0:
            raise ReadError(f"line {number}: the weight {parser.faults[text]}")
        total = int(values[row_of[row], column_of[column]]) + weight
        if total >> 63:
            raise ReadError(f"line {number}: the weights of this pair do not fit in 64 bits")
        values[row_of[row], column_of[column]] = total
    return LabelledMatrix(values, tuple(rows), tuple(columns), tuple(notes))
