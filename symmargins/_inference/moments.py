"""The mean and spread of a null distribution, whatever its scale and however far off the data."""

import math
from typing import Any, NamedTuple

import numpy as np

from symmargins._runtime.jit import Array


class Moments(NamedTuple):
    mean: Array
    spread: Array
    effect: Array  # (observed - mean) / spread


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
    return array.astype(float, copy=False)


def difference(values: Any, origin: Any) -> Array:
    """As floats, but subtracted before they are rounded."""
    pair = [np.asarray(x) for x in (values, origin)]
    exact = any(
        x.dtype.kind in "iuO" and np.abs(as_floats(x)).max(initial=0) >= 2**53 for x in pair
    )
    if exact or any(x.dtype.kind == "O" for x in pair):
        return as_floats(pair[0].astype(object) - pair[1].astype(object))
    return np.asarray(as_floats(pair[0]) - as_floats(pair[1]))


def moments(observed: Any, values: Array, weights: Array | None, correction: float) -> Moments:
    """Measured from one of the values, so that no digits cancel and equal values give exactly 0."""
    origin = values[0 if weights is None else weights.argmax(), ...]
    origin = np.where(np.abs(origin) != math.inf, origin, np.zeros_like(origin))
    with np.errstate(all="ignore"):
        excess = difference(values, origin)
        largest = np.maximum(excess.max(axis=0), -excess.min(axis=0))
        unit = np.ldexp(0.5, np.frexp(largest)[1])  # so that squares neither overflow nor vanish
        excess /= unit
        shift = np.average(excess, axis=0, weights=weights)
        excess -= shift
        variance = np.average(np.square(excess, out=excess), axis=0, weights=weights)
        shift, spread = unit * shift, unit * np.sqrt(variance * correction)
        effect = (difference(observed, origin) - shift) / spread
    return Moments(as_floats(origin) + shift, spread, effect)
