"""Adjusted p-values for many tests at once."""

import math

import numpy as np

from symmargins._runtime.jit import Array


def adjusted(pvalues: Array, correction: str) -> Array:
    """By "bh", "by" or "holm". Any other leaves them as they are.

    >>> adjusted(np.array([0.04, 0.01, 0.03]), "holm").round(2).tolist()
    [0.06, 0.03, 0.06]
    """
    if correction in ("bh", "by"):
        from scipy.stats import false_discovery_control

        return np.atleast_1d(false_discovery_control(pvalues, method=correction))
    found = pvalues.copy()
    if correction == "holm":
        order = np.argsort(pvalues)
        steps = pvalues[order] * np.arange(len(order), 0, -1)
        found[order] = np.maximum.accumulate(steps).clip(max=1)
    return found


def samples_needed(tests: int, sides: int, correction: str, alpha: float) -> int:
    """The fewest with which one test could pass alone: its least p-value is sides / (B + 1).

    >>> samples_needed(78, 2, "holm", 0.05)
    3119
    """
    factor: float = tests if correction in ("bh", "by", "holm") else 1
    if correction == "by":
        factor *= float((1 / np.arange(1, tests + 1)).sum())
    return math.ceil(sides * factor / alpha - 1e-6) - 1
