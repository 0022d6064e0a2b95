"""One cell's text as a number, in the spellings that spreadsheets and statistics programs use."""

import math
import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

_WORDS = {"true": 1, "false": 0, "wahr": 1, "falsch": 0, "vrai": 1, "faux": 0}
_MISSING = {"na", "n/a", "#n/a", "<na>", "nan", "null", "none", "nil", "?", "-", ".", "inf", "-inf"}

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?", re.ASCII)
_SPACED = re.compile(r"[+-]?\d{1,3}([ '\u2019]\d{3})+([.,]\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*([.,]\d+)?", re.ASCII)


def _normal(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").lower()


@lru_cache(maxsize=4096)
def is_number(text: str) -> bool:
    text = _normal(text)
    return text in _WORDS or any(form.fullmatch(text) for form in (_PLAIN, _SPACED, _GROUPED))


def is_missing(text: str) -> bool:
    return not text or text.lower() in _MISSING


def is_text(text: str) -> bool:
    return not is_number(text) and not is_missing(text)


def number(text: str, thousands: str | None) -> Decimal:
    """The value of a cell. The ValueError, if there is none, completes "the cell ..."."""
    if is_missing(text):
        raise ValueError(
            "is missing"
            if text
            else "is empty; if that means 0, use blank_is_zero=True (--blank-is-zero)"
        )
    if not is_number(text):
        raise ValueError("is not a number")
    text = _normal(text)
    if text in _WORDS:
        return Decimal(_WORDS[text])
    if grouped := _GROUPED.fullmatch(text):
        mark, repeated, decimals = grouped.groups()
        if mark == thousands or repeated or (decimals and decimals[0] != mark):
            text = text.replace(mark, "")
        elif thousands is None:
            raise ValueError(
                f"could have a decimal mark or a thousands mark; use thousands={mark!r} "
                f"(--thousands {mark}) or thousands='none' (--thousands none)"
            )
    text = re.sub("[ '\u2019]", "", text).replace(",", ".")
    if text.count(".") > 1:
        raise ValueError("is not a number")
    return Decimal(text)


def entry(text: str, thousands: str | None, presence: bool) -> int:
    """If only `presence` matters, fractions are allowed and round up."""
    value = number(text, thousands)
    if value < 0:
        raise ValueError("is negative")
    if value != value.to_integral_value() and not presence:
        raise ValueError("is fractional; to keep only presence, use presence=True (--presence)")
    if value >= 1 << 63:
        raise ValueError("does not fit in 64 bits")
    return math.ceil(value)


def has_fixed_decimals(texts: set[str]) -> bool:
    """Whether a cell such as 0.000 shows that the mark in 1.000 is a decimal one."""
    return any(re.fullmatch(r"0[.,]\d{3}", text) for text in texts)
