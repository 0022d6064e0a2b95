"""The counts as coefficients, and both recursions from Hammond's operator (Theorem 3.1).

Statement. N(p, q) = [x^p] e_q and M(p, q) = [x^p] h_q. With D_k the coefficient of x_1^k,

    D_k e^r = sum over s of C(r, s) e^(r reduce s),
    D_k h^r = sum over s of C(r + Ls, s) h^(r reduce s),

over the s that sum to k. Taking the coefficient of x^(Lp) gives the two recursions.

Argument. A monomial of e_k is a binary column with sum k, and one of h_k is any such column.
Splitting off x_1 = t turns e_k into e_k + t e_(k-1), and h_k into h_k + t h'_(k-1), where h' is
h with t still in it. This substitution is a ring homomorphism, so the binomial theorem expands
each power. For h go from the top down: the s_(k+1) factors that have just become h'_k join the r_k
that were there, which gives r + Ls.

Check. The splitting rules, from the generating series with an indeterminate remainder; then the
coefficients against brute force, and the power rules as identities between polynomials.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import sympy
from symmargins_proofs.claims import (
    ONE_STEP,
    Claim,
    brute_count,
    main,
    partitions,
    require,
    require_identity,
    small_margins,
)

from symmargins.symbolic import complete, counts_vector, elementary, hammond, power_rule, to_sympy

FUNCTIONS = {"binary": elementary, "integer": complete}

TOTAL, DEGREE, VARIABLES = 6, 5, 4


def splitting(sign: int = 1) -> None:
    """E(z) is the product of 1 + x_i z, and H(z) that of 1 / (1 - x_i z)."""
    t, z, rest = sympy.symbols("t z rest")
    e, h = (1 + t * z) * rest, rest / (1 - t * z)
    require_identity(e, rest + t * z * rest)
    require_identity(h, rest + sign * t * z * h)


def coefficients(functions: dict[str, Any] = FUNCTIONS) -> None:
    for p, q, kind in small_margins(TOTAL):
        require(functions[kind](q, len(p))[p] == brute_count(p, q, kind), p, q, kind)


def power_rules(kind: str, rule: Callable[..., Any] = power_rule) -> None:
    f, letter = FUNCTIONS[kind], "e" if kind == "binary" else "h"
    values = {
        sympy.Symbol(f"{letter}{k}"): to_sympy(f(k, VARIABLES - 1)) for k in range(1, DEGREE + 1)
    }
    for q in (q for total in range(1, DEGREE + 1) for q in partitions(total)):
        for k in range(sum(q) + 2):
            claimed = rule(k, counts_vector(q), kind=kind).xreplace(values)
            require(sympy.expand(claimed - to_sympy(hammond(k, f(q, VARIABLES)))) == 0, q, k)


_BOUND = f"checked to degree {DEGREE} in {VARIABLES} variables"

CLAIMS = [
    Claim("splitting a factor off E(z) and H(z)", ONE_STEP, splitting),
    Claim(
        "N = [x^p] e_q and M = [x^p] h_q",
        f"checked for all margins with total <= {TOTAL}",
        coefficients,
    ),
    Claim("power rule for e, giving recursion (1)", _BOUND, partial(power_rules, "binary")),
    Claim("power rule for h, giving recursion (2)", _BOUND, partial(power_rules, "integer")),
]

if __name__ == "__main__":
    main(CLAIMS)
