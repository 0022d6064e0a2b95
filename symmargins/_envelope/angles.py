"""Roots of unity of odd order, as floats that are the same on every machine."""

from functools import lru_cache

import numpy as np
from flint import arb, fmpq

from symmargins._runtime import balls
from symmargins._runtime.jit import Array


@lru_cache(maxsize=256)
def half_circle(half: int) -> tuple[Array, Array]:
    """1 - cos and sin of 2 pi k / (2 half + 1) for k = 0..half, each within a relative 2^-52."""
    with balls.precision(128):
        pairs = [arb.sin_cos_pi_fmpq(fmpq(2 * k, 2 * half + 1)) for k in range(half + 1)]
        return np.array([float(1 - c) for _, c in pairs]), np.array([float(s) for s, _ in pairs])
