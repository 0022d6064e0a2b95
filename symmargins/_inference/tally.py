"""What a test needs of its samples, in a form that batches can add up."""

import math
from typing import Any, NamedTuple

import numpy as np

from symmargins._inference import intervals
from symmargins._inference.moments import Moments, moments, pooled
from symmargins._runtime.jit import Array


class Tally(NamedTuple):
    """Ties are in both tails. Unweighted samples all have weight 1."""

    samples: int
    tails: Array  # the numbers of samples that are at most, and at least, the observed value
    shares: Array  # the same as shares of the weight
    log_weight: float
    log_squares: float  # of the weights
    moments: Moments

    @property
    def effective_size(self) -> float:
        return math.exp(2 * self.log_weight - self.log_squares)

    def plus(self, other: "Tally") -> "Tally":
        log_weight = float(np.logaddexp(self.log_weight, other.log_weight))
        a, b = (math.exp(x.log_weight - log_weight) for x in (self, other))
        return Tally(
            self.samples + other.samples,
            self.tails + other.tails,
            a * self.shares + b * other.shares,
            log_weight,
            float(np.logaddexp(self.log_squares, other.log_squares)),
            pooled(self.moments, a, other.moments, b),
        )


def relative_weights(log_weights: Array) -> Array:
    weights: Array = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    return weights


def tally(observed: Any, values: Array, signs: Array, log_weights: Array | None = None) -> Tally:
    sides = signs <= 0, signs >= 0
    tails, logs = np.array([x.sum(axis=0) for x in sides]), [math.log(len(values))] * 2
    weights, shares = None, tails / len(values)
    if log_weights is not None:
        weights = relative_weights(log_weights)
        shares = np.array([np.average(x, axis=0, weights=weights) for x in sides])
        logs = [float(np.logaddexp.reduce(k * log_weights)) for k in (1, 2)]
    return Tally(len(values), tails, shares, logs[0], logs[1], moments(observed, values, weights))


def numbers(
    found: Tally,
    tail: str,
    level: float,
    *,
    enumerated: bool,
    weighted: bool,
    own_log_weight: float | None,
) -> dict[str, Any]:
    """The numerical fields of a result. Weighted samples count as their effective number."""
    size = max(found.effective_size, 1.0) if weighted else found.samples
    less, greater = size * found.shares.clip(max=1) if weighted else found.tails
    k = {"less": less, "greater": greater, "two-sided": np.minimum(less, greater)}[tail]
    chances = [k / size] * 4
    if not enumerated:
        error = (1 - level) / 2
        bounds = intervals.lower_bound(k, size, error), intervals.upper_bound(k, size, error)
        chances[1:] = (k + 1) / (size + 1), *bounds
    if own_log_weight is not None:
        own = np.exp(own_log_weight - np.logaddexp(found.log_weight, own_log_weight))
        chances[1] = own + (1 - own) * (k / size)
    sides = 1 + (tail == "two-sided")
    estimate, pvalue, low, high = (_plain(np.minimum(sides * x, 1.0)) for x in chances)

    correction = 1 if enumerated else math.sqrt(size / (size - 1)) if size > 1 else math.inf
    (below, above), (mean, spread, effect, _) = found.tails, found.moments
    with np.errstate(all="ignore"):
        spread, effect = spread * correction, effect / correction
    return {
        "pvalue": pvalue,
        "estimate": estimate,
        "confidence_interval": (low, high),
        "null_mean": _plain(mean),
        "null_std": _plain(spread),
        "effect_size": _plain(effect),
        "n_below": _plain(found.samples - above),
        "n_equal": _plain(below + above - found.samples),
        "n_above": _plain(found.samples - below),
        "n_resamples": found.samples,
        "effective_size": size if weighted else None,
    }


def _plain(value: Any) -> Any:
    return value if np.ndim(value) else np.asarray(value).item()
