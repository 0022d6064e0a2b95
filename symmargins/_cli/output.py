"""Printing numbers, tables and JSON, and writing files without ever leaving half of one."""

import json
import math
import os
import re
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import click
from flint import fmpz

# Labels that a spreadsheet would take for a formula, a number, a date or a truth value.
_NOT_TEXT = re.compile(
    r"\s*([=+\-@'].*|[$(.]?\d[\d\s.,:/%)e+-]*|true|false|"
    r"(\d+[ /-]?)?(jan|feb|mar(ch)?|apr(il)?|may|june?|july?|aug|sept?|oct|nov|dec)[ /-]?\d*)|"
    r"[\t\r].*",
    re.IGNORECASE | re.DOTALL,
)


def digits(number: int) -> str:
    """In decimal, however long. FLINT's conversion is not quadratic, as Python's is."""
    return str(fmpz(number))


def as_text(label: str) -> str:
    """A label that stays text in a spreadsheet, by a leading apostrophe where that is needed.

    >>> as_text("Geospiza"), as_text("=1+1"), as_text("007")
    ('Geospiza', "'=1+1", "'007")
    """
    return f"'{label}" if _NOT_TEXT.fullmatch(label) else label


def print_json(record: dict[str, Any]) -> None:
    click.echo(json.dumps(_finite(record), allow_nan=False))


def _finite(item: Any) -> Any:
    if isinstance(item, dict):
        return {key: _finite(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_finite(value) for value in item]
    return None if isinstance(item, float) and not math.isfinite(item) else item


def print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes this path only once it is complete."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        file = draft.open("xb")
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror}") from None
    try:
        with file:
            yield file
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
