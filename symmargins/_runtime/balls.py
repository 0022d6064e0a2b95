"""Ball arithmetic at a precision of our own choosing.

python-flint has one working precision for the whole process, so threads take turns with it.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_turn = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    with _turn, ctx.workprec(bits):
        yield
