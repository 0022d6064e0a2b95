"""The counting lemma: one of the "Lemma 2 identities" (Lemma 5.1 of Miller and Harrison).

Statement. Let r be the counts vector of v. The rows u with counts(v - u) = r reduce s number

    (1)  C(r, s)        if u is binary,
    (2)  C(r + Ls, s)   if u is any vector of natural numbers below v.

Argument. s_k is the number of columns that pass from k to k - 1. Use induction on the columns.
With none, both sides are 1 if s = 0 and 0 otherwise. Now add a column with sum k. Either it stays
at k, or it is one of the s_k that leave, and Pascal's rule splits the factor at k in just this
way. In (1) a column that leaves stops at k - 1. In (2) it is now an extra column at k - 1, where
the same step applies again, until it stays or reaches 0.

Check. The inductive steps, with indeterminate r and s; and the whole statement as an identity of
polynomials, in which y_k marks a column left at k and t_k one that passes from k to k - 1.
"""

from collections.abc import Callable
from functools import partial
from math import prod
from typing import Any

import sympy
from flint import fmpz_mpoly_ctx
from symmargins_proofs.claims import ONE_STEP, Claim, main, minus, partitions, require, rows

from symmargins.symbolic import binomial, counts_vector, reduce

Formula = Callable[[Any, Any], Any]

TOTAL = 7


def part_1(r: Any, s: Any) -> Any:
    return binomial(r, s)


def part_2(r: Any, s: Any) -> Any:
    return binomial([a + b for a, b in zip(r, (*s[1:], 0), strict=False)], s)


def inductive_step(formula: Formula, falls_on: bool) -> None:
    """Levels k - 1, k and k + 1 are the only ones whose factors a column at k can change."""
    a, b, c, x, y, z = sympy.symbols("r_:3 s_:3", integer=True, positive=True)
    stays = formula((a, b, c), (x, y, z))
    leaves = formula((a + int(falls_on), b, c), (x, y - 1, z))
    require(sympy.combsimp((stays + leaves) / formula((a, b + 1, c), (x, y, z))) == 1, formula)


def generating_identity(formula: Formula, kind: str) -> None:
    for v in (v for total in range(1, TOTAL + 1) for v in partitions(total)):
        r = counts_vector(v)
        ring = fmpz_mpoly_ctx.get([f"{name}{k}" for name in "yt" for k in range(len(r))], "lex")
        y, t = (ring.constant(1), *ring.gens()[: len(r)]), ring.gens()[len(r) :]
        listed = sum(
            prod(
                y[after] * prod(t[after:before])
                for before, after in zip(v, minus(v, u), strict=True)
            )
            for u in rows(v, kind)
        )
        every_s = rows([sum(r[k:]) for k in range(len(r))], "integer")
        claimed = {(*reduce(r, s), *s): ways for s in every_s if (ways := formula(r, s))}
        require(min(map(min, claimed), default=0) >= 0 and ring.from_dict(claimed) == listed, v)


_BOUND = f"checked for all v with total <= {TOTAL}"

CLAIMS = [
    Claim("counting lemma (1), inductive step", ONE_STEP, partial(inductive_step, part_1, False)),
    Claim("counting lemma (2), inductive step", ONE_STEP, partial(inductive_step, part_2, True)),
    Claim(
        "counting lemma (1), against all rows",
        _BOUND,
        partial(generating_identity, part_1, "binary"),
    ),
    Claim(
        "counting lemma (2), against all rows",
        _BOUND,
        partial(generating_identity, part_2, "integer"),
    ),
]

if __name__ == "__main__":
    main(CLAIMS)
