"""The mean and spread of a null distribution, whatever its scale and however far off the data."""

import math
from fractions import Fraction
from numbers import Rational
from typing import Any, NamedTuple

import numpy as np

from symmargins._runtime.jit import Array


class Moments(NamedTuple):
    mean: Array
    spread: Array
    effect: Array  # (observed - mean) / spread
    gap: Array  # observed - mean


def _as_float(x: Any) -> float:
    try:
        return float(x)
    except OverflowError:
        return math.inf if x > 0 else -math.inf


def as_floats(values: Any) -> Array:
    """Infinite where an exact number is too large."""
    array = np.asarray(values)
    if array.dtype.kind == "O":
        return np.reshape([_as_float(x) for x in array.flat], array.shape)
    with np.errstate(over="ignore"):
        return array.astype(float, copy=False)


def _as_fraction(x: Any) -> Any:
    if isinstance(x, Rational):
        return Fraction(int(x.numerator), int(x.denominator))
    return x if abs(x) == math.inf else Fraction(*np.longdouble(x).as_integer_ratio())


def _exact(values: Any) -> Array:
    return np.asarray(np.frompyfunc(_as_fraction, 1, 1)(np.asarray(values).astype(object)), object)


def _needs_care(x: Array) -> bool:
    """Whether subtracting these as ordinary floats could lose digits, or overflow."""
    if x.dtype.kind == "O" or x.dtype.itemsize > 8:
        return True
    return bool(np.abs(as_floats(x)).max(initial=0) >= (1e300 if x.dtype.kind == "f" else 2**53))


def difference(values: Any, origin: Any) -> Array:
    """As floats, or as exact numbers where floats would not do."""
    a, b = np.asarray(values), np.asarray(origin)
    if _needs_care(a) or _needs_care(b):
        return np.asarray(_exact(a) - _exact(b), object)
    return np.asarray(as_floats(a) - as_floats(b))


def moments(observed: Any, values: Array, weights: Array | None) -> Moments:
    """Measured from one of the values, so that no digits cancel and equal values give exactly 0,
    and in units of the largest difference, so that squares neither overflow nor vanish."""
    origin = values[0 if weights is None else weights.argmax(), ...]
    origin = np.where(np.abs(origin) != math.inf, origin, np.zeros_like(origin))
    with np.errstate(all="ignore"):
        excess, own = difference(values, origin), difference(observed, origin)
        largest = np.asarray(np.abs(excess).max(axis=0))
        unit = np.where((largest != 0) & (largest != math.inf), largest, 1)
        excess, own = (
            as_floats(excess / unit),
            _exact(own) if unit.dtype.kind == "O" else as_floats(own),
        )
        shift = np.average(excess, axis=0, weights=weights)
        excess -= shift
        variance = np.average(np.square(excess, out=excess), axis=0, weights=weights)
        spread, half = np.sqrt(variance), as_floats(unit / 2)
        mean = 2 * (as_floats(origin) / 2 + half * shift)
        gap = as_floats(own / unit) - shift
        return Moments(mean, half * spread * 2, gap / spread, half * gap * 2)


def pooled(a: Moments, share_a: float, b: Moments, share_b: float) -> Moments:
    """Of two sets of values together. Means are compared wherever they have more digits."""
    with np.errstate(all="ignore"):
        apart = np.where(np.abs(a.gap) < np.abs(a.mean), a.gap - b.gap, b.mean - a.mean)
        within = np.hypot(math.sqrt(share_a) * a.spread, math.sqrt(share_b) * b.spread)
        spread, gap = (
            np.hypot(within, math.sqrt(share_a * share_b) * apart),
            a.gap - share_b * apart,
        )
        mean = np.where(np.isfinite(apart), a.mean + share_b * apart, a.mean + b.mean)
        return Moments(mean, spread, gap / spread, gap)
