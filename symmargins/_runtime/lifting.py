"""An integer vector that is known only up to a factor, from its images modulo large primes.

The result is very likely right and is not proved to be, so callers check it exactly.
"""

import math
from collections.abc import Callable, Iterator

from flint import fmpz

from symmargins._runtime import clock

# A number counts as recovered if it leaves this many bits of the modulus unused.
_SPARE_BITS = 40


def large_primes() -> Iterator[int]:
    return (p for p in range((1 << 62) - 1, 0, -2) if fmpz(p).is_prime())


def lift(image: Callable[[int], list[int]]) -> list[int]:
    """`image(p)` is the vector modulo p, scaled so that one fixed entry is 1."""
    residues: list[int] = []
    modulus = 1
    for p in large_primes():
        clock.poll()
        new = image(p)
        if len(new) > len(residues):  # a prime at which the vector is shorter is an unlucky one
            residues, modulus = new, p
        elif len(new) == len(residues):
            inverse = pow(modulus, -1, p)
            residues = [
                x + modulus * ((y - x) * inverse % p) for x, y in zip(residues, new, strict=True)
            ]
            modulus *= p
        if found := _without_denominators(residues, modulus):
            return found
    raise AssertionError("the primes do not run out")


def _without_denominators(residues: list[int], modulus: int) -> list[int] | None:
    scale = 1
    for x in residues:
        if not (denominator := _denominator(x * scale % modulus, modulus)):
            return None
        scale *= denominator
    vector = [(x * scale + modulus // 2) % modulus - modulus // 2 for x in residues]
    common = math.gcd(*vector)
    return [x // common for x in vector] if max(map(abs, vector)) < modulus >> _SPARE_BITS else None


def _denominator(x: int, modulus: int) -> int:
    """Of the first small fraction in Euclid's algorithm that is congruent to x; or 0."""
    a, b, u, v = modulus, x, 0, 1
    while abs(b * v) >= modulus >> _SPARE_BITS:
        a, b, u, v = b, a % b, v, u - a // b * v
    return abs(v) if b or not x else 0
