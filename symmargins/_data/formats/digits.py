"""Rows of digits such as 0110, one digit a cell, each perhaps after a label."""

import re

from symmargins._data.cells import is_text
from symmargins._data.formats.request import Request
from symmargins._data.grid import Line, skip_advice
from symmargins._data.matrix import ReadError
from symmargins._data.table import Table

NAME = "rows of digits"

_BETWEEN = re.compile(r"[\s,;|]+")


def _row(text: str) -> tuple[str, str] | None:
    """The label and the digits."""
    *words, last = _BETWEEN.split(text.strip().replace('"', ""))
    if not re.fullmatch("[0-9][0-9?-]+|[?-][0-9?-]+", last):
        return None
    numbers = [word for word in words if not is_text(word)]
    if len(numbers) > 1 or any(len(x) == len(last) for x in numbers):
        return None
    return " ".join(words), last


def _is_data(text: str) -> bool:
    return text.strip()[:1] not in "#"


def recognises(head: list[str]) -> bool:
    """Numbers would not all have one length, and either start with 0 or have no digit above 1."""
    lines = [_row(line) for line in head if _is_data(line)]
    rows = [row for row in lines if row]
    if len(rows) < 2 or not all(lines[2:]):
        return False
    length = len(rows[-1][1])
    strings = [x for _, x in rows if len(x) == length]
    binary = all(set(x) <= set("01?-") for x in strings)
    padded = any(x[0] == "0" for x in strings)
    plain = not any(label and not is_text(label.split()[-1]) for label, _ in rows)
    odd = (binary and length > 3) or (padded and (binary or length > 3))
    return 2 * len(strings) > len(rows) and (odd or (binary and length == 3 and plain))


def read(raw: list[str], request: Request) -> Table:
    request.require_whole(NAME)
    lines = [(number, _row(text)) for number, text in enumerate(raw, 1) if _is_data(text)]
    width = len([row for _, row in lines if row][-1][1])
    start = next(k for k, (_, row) in enumerate(lines) if row and len(row[1]) == width)
    body, labels = [], []
    for k, (number, row) in enumerate(lines):
        if row and len(row[1]) == width:
            body.append(Line(number, list(row[1])))
            labels.append(row[0])
        elif k > start or (row and set(row[1]) <= set("01") and len(row[1]) > 2):
            raise ReadError(
                f"line {number} is not a row of {width} digits like the others. Mend it, or "
                f"{skip_advice(Line(number, []))}"
            )
    titles = ", ".join(str(number) for number, _ in lines[:start])
    notes = (f"skipped line(s) {titles} as titles or notes",) * bool(start)
    return Table(body, [*range(1, width + 1)], tuple(labels) if any(labels) else None, None, notes)
