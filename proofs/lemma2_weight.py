"""The weight lemma: one of the "Lemma 2 identities" (Lemma 6.1 of Miller and Harrison).

Statement. For W(r) = r_1 + 2 r_2 + ... + n r_n,

    (1)  W(r + s) = W(r) + W(s)              (3)  W(r reduce s) = W(r) - sum s
    (2)  W(s - Ls) = sum s                   (4)  W(counts(s)) = sum s.

Argument. Write each of (1) to (3) as "the sum of a term over k = 1..n is 0". The sum up to k is
0, -k s_(k+1) and k s_(k+1) respectively, by induction on k, and s_(n+1) = 0. For (4), an entry
v of s adds the unit vector at v to counts(s), so by (1) it adds v to the weight.

Check. The inductions, with indeterminate k, r and s; and the library's own functions, on vectors
of indeterminates.
"""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import sympy
from symmargins_proofs.claims import FOR_ALL, ONE_STEP, Claim, main, require, require_identity

from symmargins.symbolic import lemma2_weights

k, n, v = sympy.symbols("k n v", integer=True, positive=True)
r, s = sympy.Function("r"), sympy.Function("s")

LENGTH = 12


def telescopes(term: Any, partial_sum: Any) -> None:
    require_identity(partial_sum.subs(k, 0), 0)
    require_identity(partial_sum - partial_sum.subs(k, k - 1), term)
    require_identity(partial_sum.subs(k, n).subs(s(n + 1), 0), 0)


def one_entry(coefficient: Any = k) -> None:
    """The weight of the unit vector at v, in a vector that is long enough to hold it."""
    require_identity(sympy.summation(coefficient * sympy.KroneckerDelta(k, v), (k, 1, v + n)), v)


def library(sides: Callable[[Any, Any], list[tuple[Any, Any]]] = lemma2_weights) -> None:
    for length in range(LENGTH + 1):
        for left, right in sides(sympy.symbols(f"r:{length}"), sympy.symbols(f"s:{length}")):
            require_identity(left, right)
    for entries in product(range(4), repeat=4):
        left, right = sides((), entries)[3]
        require(left == right, entries)


CLAIMS = [
    Claim(
        "weight lemma (1): W(r + s) = W(r) + W(s)",
        FOR_ALL,
        partial(telescopes, k * (r(k) + s(k)) - k * r(k) - k * s(k), sympy.S.Zero),
    ),
    Claim(
        "weight lemma (2): W(s - Ls) = sum s",
        FOR_ALL,
        partial(telescopes, k * (s(k) - s(k + 1)) - s(k), -k * s(k + 1)),
    ),
    Claim(
        "weight lemma (3): W(r reduce s) = W(r) - sum s",
        FOR_ALL,
        partial(telescopes, k * (r(k) - s(k) + s(k + 1)) - k * r(k) + s(k), k * s(k + 1)),
    ),
    Claim("weight lemma (4): an entry v adds v to the weight", ONE_STEP, one_entry),
    Claim(
        "symmargins.symbolic obeys all four",
        f"checked to length {LENGTH}; (4) on 0..3, length 4",
        library,
    ),
]

if __name__ == "__main__":
    main(CLAIMS)
