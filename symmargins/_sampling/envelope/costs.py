"""What an envelope is predicted to cost, for one orientation of the margins."""

import math
from collections import Counter

from symmargins._margins import Margins
from symmargins._runtime import jit
from symmargins._runtime.cost import Cost
from symmargins._sampling.envelope.coins import class_tops

# Bytes for each slot of each row: the tables being built, the best so far, and two forecasts.
_SLOT_BYTES = 64


def _deviations(margins: Margins) -> Counter[tuple[int, float]]:
    """The rows, by their sum and the standard deviation of their coins' total."""
    n, total = len(margins.q), margins.total
    crowding = -1 / n if margins.binary else min(sum(x * x for x in margins.q) / total**2, 2 / n)
    rows = Counter(margins.p).items()
    return Counter({(p, math.sqrt(max(p + p * p * crowding, 0.2))): times for p, times in rows})


def attempt_seconds(margins: Margins) -> float:
    """Of one that reaches the last row. A row is tossed about 2.5 times for each deviation."""
    n, seconds = len(margins.q), 0.0
    for (p, sigma), times in _deviations(margins).items():
        if margins.binary:
            row = 300 + 3 * n + 2.5 * sigma * (8 + 0.15 * n)
        else:
            products = (1 + p / 16) * min(margins.total / 2, n * (p + 1), 25 * p + 8 * n)
            row = 300 + 25 * n + 0.4 * products + 2.5 * sigma * (6 * n + 2 * p)
        seconds += 1e-9 * row * times
    return seconds


def one_round(margins: Margins) -> Cost:
    slots, seconds = sum(top + 1 for top in class_tops(margins)), 0.0
    for (_, sigma), times in _deviations(margins).items():
        per_slot = 170e-9 if margins.binary else 300e-9 + 20e-9 * sigma
        seconds += (350e-6 + slots * per_slot) * times
    return Cost(seconds, _SLOT_BYTES * len(margins.p) * slots + jit.FOOTPRINT)
