"""Which lines of a grid are titles, which cells are labels, and which lines are totals.

Each decision is made only on clear evidence. Where two readings are plausible, the error names
the option that chooses between them.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from symmargins._data.cells import is_missing, is_number, is_text
from symmargins._data.grid import Grid, Line
from symmargins._data.matrix import Labels, ReadError
from symmargins._errors import shown

_HEADING = re.compile(
    r"species|spp?\.?|taxon|taxa|sites?|plots?|islands?|samples?|id|names?|labels?|rows?|years?|"
    r".*[/\\].*|.*[ _]id",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    r"(grand|row|col(umn)?|site|species)?[ _.]?(tot(al)?(s|es?)?|sums?|summe|somme|suma|gesamt|"
    r"all|abundances?|richness|freq(uency)?|occurrences|margin|\u03a3)[.:]?|total .*",
    re.IGNORECASE,
)

SET_HEADER = "set header=True or False (--header, --no-header)"
_SET_LABELS = "set row_labels=True or False (--row-labels, --no-row-labels)"


class Table(NamedTuple):
    body: list[Line]  # the cells of the matrix, and nothing else
    row_labels: Labels
    column_labels: Labels
    notes: list[str]


def skip_advice(line: Line) -> str:
    return f"leave it out with skip_lines=[{line.number}] (--skip-line {line.number})"


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label))


def find_table(grid: Grid, header: bool | None, row_labels: bool | None) -> Table:
    lines = [_join_label(line) for line in grid.lines] if grid.spaced else grid.lines
    widths = Counter(len(line.cells) for line in lines if _has_data(line))
    if not widths:
        raise ReadError("no rows of numbers were found; for an edge list use edges=True (--edges)")
    width = max(widths, key=lambda w: (widths[w], w))
    inside = [i for i, line in enumerate(lines) if _has_data(line) and not _is_prose(line, width)]
    if not inside:
        raise ReadError("no rows of numbers were found")
    above, body, below = (
        lines[: inside[0]],
        lines[inside[0] : inside[-1] + 1],
        lines[inside[-1] + 1 :],
    )
    comments = [line for line in body if line.cells[0].startswith("#") and _is_prose(line, width)]
    body = [line for line in body if line not in comments]
    for line in below:
        if len(line.cells) == width and (any(line.cells[1:]) or line.number == body[-1].number + 1):
            body.append(line)  # a row, whose cells will be named as bad
    padded = width
    body, above = _without_empty_margins(body, above)
    width = Counter(len(line.cells) for line in body[::-1]).most_common(1)[0][0]

    heading = None
    if above and header is not False:
        heading = _heading_above(above, width, grid.spaced)
    if header is False and above and _filled(above[-1]) >= width > 1:
        body.insert(0, above.pop())
    if heading is None and (header or (header is None and _starts_with_heading(body, width))):
        heading = body.pop(0)
    if not body:
        raise ReadError("there is a header but no rows")
    for line in body:
        if len(line.cells) != width:
            raise ReadError(
                f"line {line.number} has {len(line.cells)} cells where the others have {width}. "
                f"Mend it, or {skip_advice(line)}"
            )

    if row_labels is None:
        row_labels = _has_row_labels(body, heading, grid.spaced)
    used = {line.number for line in (*body, *[heading] * bool(heading)) if line}
    skipped = [str(line.number) for line in lines if line.number not in used]
    notes = [f"skipped line(s) {', '.join(skipped[:9])} as titles or notes"] * bool(skipped)
    notes += ["ignored empty columns at the edge"] * (width < padded)
    columns = width - row_labels
    if not columns:
        raise ReadError(f"there are labels but no columns; {_SET_LABELS}")
    if heading and len(heading.cells) not in (columns, columns + 1):
        raise ReadError(
            f"line {heading.number} has {len(heading.cells)} labels for {columns} columns. "
            f"Mend it, or {skip_advice(heading)}"
        )
    return Table(
        [Line(number, cells[row_labels:]) for number, cells in body],
        tuple(line.cells[0] for line in body) if row_labels else None,
        tuple(heading.cells[-columns:]) if heading else None,
        grid.notes + notes,
    )


def _filled(line: Line) -> int:
    return sum(map(bool, line.cells))


def _has_data(line: Line) -> bool:
    return any(map(is_number, line.cells[1:] or line.cells))


def _is_prose(line: Line, width: int) -> bool:
    """A title or note may hold numbers, but it has words past its first cell and no row's shape."""
    words = sum(map(is_text, line.cells[1:]))
    numbers = sum(map(is_number, line.cells[1:]))
    if line.cells[0].startswith("#") and (words or len(line.cells) != width):
        return True
    return (
        words > 0
        and (len(line.cells) < width - 1 or words > numbers + 1)
        and not is_number(line.cells[0])
    )


def _join_label(line: Line) -> Line:
    """Undo the splitting of a label such as Geospiza fortis."""
    words = next((i for i, cell in enumerate(line.cells) if not is_text(cell)), 0)
    if words > 1 and not any(map(is_text, line.cells[words:])):
        return Line(line.number, [" ".join(line.cells[:words]), *line.cells[words:]])
    return line


def _without_empty_margins(body: list[Line], above: list[Line]) -> tuple[list[Line], list[Line]]:
    """Drop columns at either side that are empty throughout, as after a trailing delimiter."""
    spans = [
        (filled[0], filled[-1] + 1)
        for line in (*body, *(x for x in above[-1:] if _filled(x) > 1))
        for filled in [[j for j, cell in enumerate(line.cells) if cell]]
    ]
    first, end = min(start for start, _ in spans), max(stop for _, stop in spans)
    return (
        [Line(number, cells[first:end]) for number, cells in body],
        [Line(number, cells[first:end]) for number, cells in above],
    )


def _heading_above(above: list[Line], width: int, spaced: bool) -> Line | None:
    """The line of words directly above the numbers, if it is as wide as they are."""
    *titles, (number, cells) = above
    wide = [line for line in above if _filled(line) >= max(width - 1, 1)]
    if spaced or width <= 2:  # here a title can be as wide as the table
        wide = [line for line in wide if line.number == number and len(line.cells) <= width]
    partly_filled = not spaced and _filled(above[-1]) > 1 and len(cells) >= width - 1
    if not wide and not partly_filled:
        return None
    stacked = any(line in wide for line in titles)
    if stacked or not any(map(is_text, cells[1:] or cells)):
        raise ReadError(
            f"line {number} is neither the column labels nor a row of numbers: {shown(cells)}. "
            f"Mend it, or {skip_advice(above[-1])}"
        )
    no_corner = len(cells) == width and cells[0] and not cells[-1]
    return Line(number, cells[:-1] if no_corner else cells)


def _like_labels(cells: Sequence[str], rest: Sequence[str]) -> bool:
    """Whether numbers look like identifiers or years, beside the `rest` of the table."""
    if (
        len(set(cells)) < len(cells)
        or len(cells) < 2
        or not all(cell.isdecimal() for cell in cells)
    ):
        return False
    numbers = [int(cell[:30]) for cell in cells]
    largest = max((int(cell[:30]) for cell in set(rest) if cell.isdecimal()), default=0)
    gaps = {b - a for a, b in pairwise(numbers)}
    counting = gaps == {1} and len(numbers) > 2
    padded = any(len(cell) > 1 and cell[0] == "0" for cell in cells)
    apart = min(numbers) > 10 * largest or (min(gaps) > 0 and len(numbers) > 5)
    return counting or padded or (bool(rest) and (apart or largest <= 1 < max(numbers)))


def _starts_with_heading(body: list[Line], width: int) -> bool:
    """Whether the first line of numbers is really column labels."""
    (corner, *after), others = body[0].cells, body[1:]
    rest = [cell for line in others for cell in line.cells[1:]]
    labelled = any(is_text(line.cells[0]) for line in others)
    distinct = len(set(body[0].cells)) == len(body[0].cells)
    if not others:
        return False
    if not corner and distinct and len(after) == width - 1:
        return labelled or len({line.cells[0] for line in others}) == len(others)
    if len(after) == width - 2 and distinct and labelled and not is_text(corner):
        return True
    if len(after) != width - 1:
        return False
    words = sum(map(is_text, after))
    if distinct and words > len(after) / 2:
        return True
    named = is_text(corner) and distinct and (not labelled or _HEADING.fullmatch(corner))
    if named or (words and distinct) or _like_labels(after, rest):
        raise ReadError(
            f"line {body[0].number} could be column labels or data: "
            f"{shown(body[0].cells)}; {SET_HEADER}"
        )
    return False


def _has_row_labels(body: list[Line], heading: Line | None, spaced: bool) -> bool:
    first, width = [line.cells[0] for line in body], len(body[0].cells)
    words = sum(map(is_text, first))
    if spaced and words > 2 and len(set(first)) <= len(first) / 2:
        raise ReadError(
            f"the row label {shown(first[0])} repeats, so spaces may have split labels that end in "
            f"a number. Quote the labels, or {_SET_LABELS}"
        )
    if heading and (len(heading.cells) == width - 1 or not heading.cells[0]):
        return True
    if words and (words >= len(first) / 2 or heading) and not _mostly_repeated_numbers(first):
        return True
    rest = [cell for line in body for cell in line.cells[1:]]
    named = heading and _HEADING.fullmatch(heading.cells[0]) and not any(map(is_missing, first))
    if width > 1 and (named or _like_labels(first, rest)):
        raise ReadError(
            f"the first column could be row labels or data: {shown(first)}; {_SET_LABELS}"
        )
    return False


def _mostly_repeated_numbers(cells: Sequence[str]) -> bool:
    """As in a column of data with a stray word in it."""
    numbers = [cell for cell in cells if is_number(cell)]
    return len(numbers) > len(cells) / 2 and len(set(numbers)) < len(numbers)
