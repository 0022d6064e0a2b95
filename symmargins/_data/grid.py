"""From a file's bytes to numbered rows of text cells."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from symmargins._data.cells import is_number
from symmargins._data.matrix import ReadError, check_size
from symmargins._errors import shown, size

MAX_BYTES = 20_000_000
_MAX_UNPACKED = 5 * MAX_BYTES

_DELIMITERS = ("\t", ";", ",", "|", " ")
_LINES_SNIFFED = 60

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class Line(NamedTuple):
    number: int
    cells: list[str]


class Grid(NamedTuple):
    lines: list[Line]  # blank ones are left out
    spaced: bool  # whether spaces delimit, so that a label may have been split
    notes: list[str]

    def without_columns(self, numbers: set[int]) -> "Grid":
        kept = (
            Line(line.number, [cell for j, cell in enumerate(line.cells, 1) if j not in numbers])
            for line in self.lines
        )
        return self._replace(lines=[line for line in kept if any(line.cells)]) if numbers else self


def load(
    path: Path, sheet: Any, delimiter: str | None, encoding: str | None, skip: set[int]
) -> Grid:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if not data.strip():
        raise ReadError("the file is empty")
    if len(data) > MAX_BYTES:
        raise ReadError(f"the file is larger than the limit of {size(MAX_BYTES)}")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ReadError("this is an old or encrypted Excel file; save it as .xlsx or .csv")
    if data.startswith(b"PK\x03\x04"):
        grid = Grid(_workbook(data, sheet), False, [])
    elif sheet is not None:
        raise ReadError(f"sheet={shown(sheet)} was given, but this is not an .xlsx workbook")
    else:
        grid = _text(*_decode(data, encoding), delimiter, skip)
    return grid._replace(lines=[x for x in grid.lines if any(x.cells) and x.number not in skip])


def _decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    declared = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    if not declared and head.count(0) > len(head) / 4:  # UTF-16 without its mark
        declared = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    notes = []
    try:
        text = data.decode(declared or "utf-8")
    except LookupError:
        raise ReadError(f"encoding {shown(encoding)} is unknown") from None
    except UnicodeError:
        if declared:
            raise ReadError(f"the file is not {declared} text; set encoding (--encoding)") from None
        # Digits are the same in every code page, so only labels can be misread.
        text = data.decode("utf-8", errors="replace")
        guess = "UTF-8 with some bytes replaced"
        if len(re.findall("[^\x00-\x7f]", text)) <= 2 * text.count("\ufffd"):
            text, guess = data.decode("cp1252", errors="replace"), "Windows-1252"
        notes = [f"not valid UTF-8, so labels were read as {guess}; encoding overrides that"]
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if re.search("[\x00-\x08]", text):
        raise ReadError("this is not a text file; save the matrix as .csv or .xlsx")
    for note in notes:
        warnings.warn(f"the file is {note}", stacklevel=4)
    return text, notes


def _text(text: str, notes: list[str], delimiter: str | None, skip: set[int]) -> Grid:
    raw = ["" if i in skip else line for i, line in enumerate(re.split("\r+\n|\n|\r", text), 1)]
    if declared := re.fullmatch('"?sep=(.)"?', raw[0], re.IGNORECASE):  # Excel's hint
        delimiter, raw[0] = delimiter or declared[1], ""
    if delimiter is None:
        sample = [line[:5000] for line in islice(filter(str.strip, raw), _LINES_SNIFFED)]
        delimiter = max(_DELIMITERS, key=lambda candidate: _score(sample, candidate))
    elif not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\r\n':
        raise ReadError(f"delimiter must be one character, not {shown(delimiter)}")
    return Grid(list(_split(raw, delimiter, strict=True)), delimiter == " ", notes)


def _score(sample: list[str], delimiter: str) -> tuple[int, int]:
    """Numbers after a delimiter, less the cells that still hide some; then rows that it splits."""
    rows = [line.cells for line in _split(sample, delimiter, strict=False) if len(line.cells) > 1]
    numbers = sum(is_number(cell) for row in rows for cell in row[1:])
    if delimiter == " ":  # "a, 1, 2" and "Site 1,a" are not split by their spaces
        numbers -= sum(
            bool(re.search("[;|]|,(?![0-9])|,.*,", cell)) for row in rows for cell in row
        )
    return numbers, len(rows)


def _split(raw: list[str], delimiter: str, strict: bool) -> Iterator[Line]:
    if delimiter == " ":
        raw = [" ".join(line.split()) for line in raw]
    reader = csv.reader((f"{line}\n" for line in raw), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            text = "\n".join(raw[number - 1 : reader.line_num])
            if strict and '"' in text and _unbalanced(text, cells, delimiter):
                raise ReadError(
                    f"line {number} has an unmatched quote: {shown(raw[number - 1])}. Mend it, "
                    f"or leave it out with skip_lines=[{number}] (--skip-line {number})"
                )
            yield Line(number, [_trim(cell) for cell in cells])
            number = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise ReadError(
                f"line {number} cannot be split ({error}); look for an unmatched quote"
            ) from None


def _unbalanced(text: str, cells: list[str], delimiter: str) -> bool:
    swallowed = any(
        "\n" in cell and re.search(f"{re.escape(delimiter)}[0-9]", cell) for cell in cells
    )
    return text.count('"') % 2 == 1 or swallowed


def _trim(cell: str) -> str:
    return cell.strip().strip("\u200b\ufeff")


def _workbook(data: bytes, sheet: Any) -> list[Line]:
    try:
        import openpyxl
    except ImportError:
        raise ReadError("reading .xlsx needs the xlsx extra: pip install openpyxl") from None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
                raise ReadError(
                    f"the workbook unpacks to more than the limit of {size(_MAX_UNPACKED)}"
                )
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        page = _choose_sheet(book.worksheets, sheet)
        page.reset_dimensions()
        lines: list[Line] = []
        for number, row in enumerate(page.iter_rows(values_only=True), 1):
            if row:
                check_size(len(lines), len(row))
                lines.append(Line(number, [_cell_text(value) for value in row]))
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise ReadError(f"this is not a readable .xlsx workbook ({error})") from None
    width = max((len(line.cells) for line in lines), default=0)
    check_size(len(lines), width)
    return [Line(number, cells + [""] * (width - len(cells))) for number, cells in lines]


def _cell_text(value: Any) -> str:
    if isinstance(value, float):  # four decimals or more cannot be taken for thousands
        return np.format_float_positional(value, min_digits=4) if value % 1 else f"{value:.0f}"
    return "" if value is None else _trim(str(value))


def _choose_sheet(pages: list[Any], sheet: Any) -> Any:
    if sheet is None:
        filled = [
            x
            for x in pages
            if any(v is not None for row in x.iter_rows(values_only=True) for v in row)
        ]
        if len(filled) <= 1:
            return (filled or pages)[0]
    for i, page in enumerate(pages):
        if sheet in (page.title, i):
            return page
    problem = "there are several sheets" if sheet is None else f"there is no sheet {shown(sheet)}"
    raise ReadError(f"{problem}; set sheet (--sheet) to one of {[page.title for page in pages]}")
