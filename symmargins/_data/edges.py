"""Edge lists: one line for each pair of a row label and a column label, with an optional weight."""

import re
from collections import Counter

from symmargins._data.cells import is_text
from symmargins._data.grid import Grid, Line
from symmargins._data.layout import SET_HEADER, skip_advice
from symmargins._data.matrix import ReadError
from symmargins._errors import shown

_HEADING = re.compile(
    r"from|to|source|target|rows?|col(umn)?s?|species|sites?|taxon|islands?|plants?|pollinators?|"
    r"hosts?|parasites?|lower|higher",
    re.IGNORECASE,
)


def edge_lines(grid: Grid, header: bool | None) -> list[Line]:
    """The edges, each as (row label, column label, weight)."""
    lines = [line for line in grid.lines if not line.cells[0].startswith("#")]
    if not lines:
        raise ReadError("there are no edges")
    while all(len(line.cells) > 2 and not line.cells[-1] for line in lines):
        lines = [Line(number, cells[:-1]) for number, cells in lines]
    width = Counter(len(line.cells) for line in lines).most_common(1)[0][0]
    for line in lines:
        if len(line.cells) != width or width not in (2, 3) or not all(line.cells[:2]):
            raise ReadError(
                f"line {line.number} is not an edge like the others, with two labels and at most "
                f"a weight: {shown(line.cells)}. Mend it, or {skip_advice(line)}"
            )
    if header is None:
        header = _has_header(lines)
    return [Line(number, [*cells, "1"][:3]) for number, cells in lines[bool(header) :]]


def _has_header(lines: list[Line]) -> bool:
    first = lines[0].cells
    if len(first) == 3:
        return is_text(first[2])
    if any(line.cells[j] == first[j] for line in lines[1:] for j in (0, 1)):
        return False
    if all(map(_HEADING.fullmatch, first)):
        return True
    raise ReadError(
        f"line {lines[0].number} could be a header or an edge: {shown(first)}; {SET_HEADER}"
    )
