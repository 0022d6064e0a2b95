"""Files that say what they are. Nothing about their layout is guessed.

Each module has a NAME, says whether it `recognises` the first lines that are not blank, and can
`read` all lines. To add a format, write such a module and list it here.
"""

from itertools import islice
from types import ModuleType

from symmargins._data.formats import digits, konect, matrix_market, mothur, pajek, qiime
from symmargins._data.grid import HEAD

_FORMATS = (matrix_market, konect, pajek, qiime, mothur, digits)


def recognise(raw: list[str], delimiter: str | None, edges: bool | None) -> ModuleType | None:
    """Rows of digits have no signature, so they yield to the caller's options."""
    head = list(islice(filter(str.strip, raw), HEAD))
    formats = (x for x in _FORMATS if x is not digits or not (delimiter or edges))
    return next((x for x in formats if head and x.recognises(head)), None)
