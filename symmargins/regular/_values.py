"""H_n(r) and H*_n(r), one at a time."""

from typing import Any, Unpack

from symmargins._arguments import natural
from symmargins._counting import count
from symmargins.regular._ehrhart import ehrhart_polynomial
from symmargins.regular._options import Options, checked
from symmargins.regular._sequences import square


def H(n: int, r: Any, **options: Unpack[Options]) -> Any:
    """The number of n x n nonnegative integer matrices whose lines all sum to r.

    >>> [H(3, r) for r in range(5)]  # OEIS A002817
    [1, 6, 21, 55, 120]

    If r is a SymPy symbol or expression, so is the result.

    >>> import sympy
    >>> H(3, sympy.Symbol("r"))
    (r + 1)*(r + 2)*(r**2 + 3*r + 4)/8
    """
    if getattr(r, "free_symbols", None):
        r = r.as_expr()
        polynomial = ehrhart_polynomial(max(natural("n", n), 1), **options)
        return polynomial.as_expr().factor().xreplace({polynomial.gen: r})
    p, q, _ = square(natural("n", n), natural("r", r), False)
    return count(p, q, kind="integer", **checked(options))


def H_star(n: int, r: int, **options: Unpack[Options]) -> int:
    """The number of n x n binary matrices whose lines all sum to r.

    >>> [H_star(4, r) for r in range(6)]  # OEIS A008300
    [1, 24, 90, 24, 1, 0]
    """
    p, q, _ = square(natural("n", n), natural("r", r), True)
    return count(p, q, kind="binary", **checked(options))
