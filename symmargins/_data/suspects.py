"""Lines of numbers that may not be data: totals, richness, effort, identifiers and covariates.

The evidence is a line's label, and how its values stand to the others. Strong evidence is a
question for the user, and weak evidence a warning.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from symmargins._data.matrix import Labels
from symmargins._runtime.jit import Array

TOTALS, RICHNESS, IDENTIFIERS = "totals or abundances", "richness totals", "identifiers"
_EFFORT, _COVARIATE = "sampling effort", "a covariate"

_TOTAL = re.compile(
    r"(grand|row|col(umn)?|site|species)?[ _.]?(tot(al)?(s|es?)?|sums?|summe|somme|suma|gesamt|"
    r"all|abundances?|richness|freq(uency)?|occurrences|margin|\u03a3)[.:]?|total .*",
    re.IGNORECASE,
)

# The rest are matched against `_plain` labels.
_UNIT = re.compile(r"( ([mgh]|(?i:in|km|m2|km2|ha|cm|mm|ft|kg|dd|deg|degrees|asl)))+$")
_NUMBER_OF = r"(n|no|nr|nb|num|number|total) ?(of )?"
_TALLY = re.compile(
    rf"({_NUMBER_OF})?(s|spp?|species|taxa|sites|otus)|n|count|occ(upancy)?|incidence|prevalence|"
    r"range( size)?|.*rich(ness)?"
)
_UNITS_OF_EFFORT = r"(plots|samples|traps|visits|surveys|units|quadrats|transects|hours|days)"
_IDENTIFIER = re.compile(
    r"(.* )?(id|nr|code)|(object|site|plot|sample|f)id|no|index|"
    r"unnamed 0|row ?names?|(site|plot|sample|row|station) (no|number)"
)

# What a label suggests, and whether data could hardly have that label.
_NAMES = [
    (re.compile(pattern), reason, sure)
    for pattern, reason, sure in (
        (
            r"(decimal )?(latitude|longitude|lat|lon|lng)( [nesw])?|(utm )?(east|north)ing",
            _COVARIATE,
            True,
        ),
        (r"utm ?[xyen]?|[xy] ?coord(inate)?|coord ?[xy]|elev(ation)?|altitude", _COVARIATE, True),
        (rf"{_NUMBER_OF}{_UNITS_OF_EFFORT}|sampl(e|ing) (size|units)", _EFFORT, True),
        (r"(\w+ing |survey |trap |total )?effort|(trap|net) ?(days|nights|hours)", _EFFORT, True),
        (rf"(\w+ing )?{_UNITS_OF_EFFORT}( \w+ed)?|{_NUMBER_OF}sites", _EFFORT, False),
        (r"num ?otus", "the number of OTUs", True),
        (
            r"((island|patch) )?area|replicate|block|plot|"
            r"depth|ph|temp(erature)?|(body )?(mass|weight)|distance|isolation",
            _COVARIATE,
            False,
        ),
    )
]
_YEAR = re.compile(r"(.* )?(year|yr|jahr|ann[e\u00e9]e|a[n\u00f1]o)")
_VAGUE = re.compile(r"[xy]|long|alt|n|age|size|length|height|date|month|day")


class Suspect(NamedTuple):
    axis: int  # 0 for a row, and 1 for a column
    at: int
    reason: str  # completes "it may hold ..."
    strong: bool


def find(values: Array, rows: Labels, columns: Labels) -> list[Suspect]:
    """`values` are floats, with NaN for a cell that is no number."""
    sides, labels = (values, values.T), (rows, columns)
    names = [[_plain(x) for x in given] if given else None for given in labels]
    found = {
        (x.axis, x.at): x
        for axis in (0, 1)
        for x in _by_name(axis, sides[axis], labels[axis], names[axis])
    }
    for axis in (1, 0):
        own, across = (
            np.setdiff1d(np.arange(len(sides[a])), [i for b, i in found if b == a])
            for a in (axis, 1 - axis)
        )
        lines = sides[axis][np.ix_(own, across)]
        known = ~np.isnan(lines)
        own, lines = own[known.any(axis=1)], lines[known.any(axis=1)]
        lines = lines[:, ~np.isnan(lines).any(axis=0)]
        words = [names[axis][i] if names[axis] else "" for i in own]  # type: ignore[index]
        totalled = any(x.axis == axis and x.reason == TOTALS for x in found.values())
        for i, reason, strong in _by_values(lines, words, totalled):
            found.setdefault((axis, int(own[i])), Suspect(axis, int(own[i]), reason, strong))
    return sorted(found.values())


def _plain(label: str) -> str:
    """Lower-case words, without any unit.

    >>> _plain("decimalLatitude"), _plain("Area (km2)"), _plain("n.plots"), _plain("mass_g")
    ('decimal latitude', 'area', 'n plots', 'mass')
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|[(\[].*", " ", label[:60]).replace("#", " n ")
    return _UNIT.sub("", " ".join(re.findall(r"[^\W_]+", spaced))).lower()


def _by_name(axis: int, lines: Array, labels: Labels, names: list[str] | None) -> Iterator[Suspect]:
    if not labels or not names:
        return
    sums, ceiling = lines.sum(axis=0), np.fmax.reduce(lines, axis=0)
    shared, abbreviated = Counter(names), all(len(x) == 2 and x.isupper() for x in labels)
    beyond_one = int((lines > 1).any(axis=1).sum())
    for i, (label, name) in enumerate(zip(labels, names, strict=True)):
        line = lines[i][~np.isnan(lines[i])] if name else lines[i, :0]
        if _TOTAL.fullmatch(label):
            vague = name in ("all", "margin") and not _agree(2 * lines[i], sums)
            yield Suspect(axis, i, TOTALS, not vague)
        elif _IDENTIFIER.fullmatch(name):
            distinct = len(set(line)) == len(line) > 2
            word = (name == "no" and "yes" in shared) or (name == "id" and abbreviated)
            if not word and (distinct or (" " in name and len(set(line)) > 2)):
                yield Suspect(axis, i, IDENTIFIERS, distinct and axis == 1)
        elif _YEAR.fullmatch(name):
            if len(line) and _are_years(line):
                yield Suspect(axis, i, "years", True)
        elif shared[name] == 1 and (
            meaning := next((x[1:] for x in _NAMES if x[0].fullmatch(name)), None)
        ):
            reason, sure = meaning
            if not np.isin(line, (0, 1)).all():
                binary = beyond_one == (line > 1).any() and len(lines) > 2
                bounds = reason == _EFFORT and not (ceiling > lines[i]).any() and len(lines) > 3
                yield Suspect(axis, i, reason, bool(sure or binary or bounds))


def _agree(line: Array, sums: Array) -> bool:
    return bool(np.allclose(line, sums, rtol=1e-12, atol=0))


def _are_years(line: Array) -> bool:
    return bool(((line >= 1700) & (line <= 2100) & (line % 1 == 0)).all())


def _by_values(lines: Array, names: list[str], totalled: bool) -> Iterator[tuple[int, str, bool]]:
    inside = list(range(len(lines)))
    for end in (inside[-2:], inside[:2], inside[-1:], inside[:1]) * (lines.shape[1] > 1):
        others = [i for i in inside if i not in end]
        if len(others) > 1 and len(others) + len(end) == len(inside):
            rest = lines[others]
            sums, counts = rest.sum(axis=0), (rest > 0).sum(axis=0)
            tallies = [_tally(lines[i], names[i], sums, counts, len(others)) for i in end]
            reasons = {x[0] for x in tallies if x} - ({TOTALS} if totalled else set())
            if len(reasons) == len(end):
                yield from ((i, *x) for i, x in zip(end, tallies, strict=True) if x)
                inside, totalled = others, totalled or TOTALS in reasons
    if len(inside) > 2 and lines.shape[1] > 2:
        for i, reason, strong in _outliers(lines[inside], [names[i] for i in inside]):
            yield inside[i], reason, strong


def _tally(
    line: Array, name: str, sums: Array, counts: Array, others: int
) -> tuple[str, bool] | None:
    """Whether a line sums or counts the others. By chance, only a short one would."""
    if line.max() <= 1:
        return None
    if _agree(line, sums):
        return TOTALS, len(line) > 2 and others > 2
    named = bool(_TALLY.fullmatch(name))
    if (line == counts).all() and (named or (line.min() < line.max() and len(line) > 2)):
        return RICHNESS, named or len(line) > 5
    return None


def _outliers(lines: Array, names: list[str]) -> Iterator[tuple[int, str, bool]]:
    """Lines whose values are of another kind than all the rest."""
    count, length = lines.shape
    low, high = lines.min(axis=1), lines.max(axis=1)
    binary = high.max() > 1 >= np.median(high)
    if length > 3 and (np.diff(lines[0]) == 1).all() and low[0] in (0, 1):
        yield 0, IDENTIFIERS, length > 5 or bool(binary)
    for odd in ((lines < 0) | (lines != np.floor(lines)), lines > 1, lines >= 1700):
        share = odd.mean(axis=1)
        apart = np.flatnonzero(share)
        if 2 * len(apart) <= count and len(apart) < 6 and (share[apart] > 0.7).all():
            for i in apart.tolist():
                years, named = _are_years(lines[i]), bool(_VAGUE.fullmatch(names[i]))
                modest = high[i] < 5 and not (lines[i] % 1).any() and low[i] >= 0
                if years or (length > 3 and not modest and (low[i] < 1700 or binary or named)):
                    sure = named and (low[i] > 10 or (lines[i] % 1).any()) and length > 3
                    yield i, "years" if years else _COVARIATE, bool(sure)
    for i in (0, count - 1):
        if count > 3 and high[i] > 1 and (lines <= lines[i]).all():
            constant, named = low[i] == high[i] > np.delete(high, i).max(), names[i] == "n"
            if constant or named:
                yield i, _EFFORT, bool(constant and named)
    if length > 4 and len(set(lines[0])) == length and low[0] > 10 * high[1:].max():
        yield 0, IDENTIFIERS, False


def described(found: list[Suspect], name: Callable[[int, int], str]) -> str:
    """In words, where `name` takes an axis and an index."""
    by_reason: dict[str, list[str]] = {}
    for x in found:
        by_reason.setdefault(x.reason, []).append(name(x.axis, x.at))
    return ", and ".join(
        f"{' and '.join(names[:6])}{' and more' * (len(names) > 6)} may hold {reason}"
        for reason, names in by_reason.items()
    )
