"""The recursion engine: Theorem 3.1 of Miller and Harrison, with Gale-Ryser pruning.

reference   the theorem as the paper states it
plain       the sweep, with a dictionary of Python integers
sweep       the sweep, compiled, modulo primes
classes     the same with closed cells, in Python integers
"""

import math

from symmargins._graph.schedule import best_schedule
from symmargins._margins import Margins
from symmargins._recursion import plain, reference, sweep
from symmargins._routes.quote import Quote

ROUTES = ("sweep", "plain-sweep", "reference")


def quotes(margins: Margins, rival: float | None) -> list[Quote]:
    """This engine's routes. Given a `rival` route's seconds, only those that might beat it."""
    unmeasured = plain.quote_unmeasured(margins)
    measuring = 0.02 + 2e-4 * min(len(margins.p), len(margins.q))  # about how long that takes
    if rival is not None and min(rival, 10 * unmeasured.price) < measuring:
        return [unmeasured]
    sized = best_schedule(margins, rival or math.inf)
    if sized is None:
        return [unmeasured]
    return [sweep.quote(sized), plain.quote(sized), reference.quote(sized)]
