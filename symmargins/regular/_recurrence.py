"""Guessing the linear recurrence in n, with polynomial coefficients, that Gessel proved to exist.

An unknown recurrence of order L and degree D is a vector in the null space of a matrix with one
row for each n. Order and degree are found modulo a prime, and only that system is solved exactly.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from flint import fmpq_mat, fmpz_poly, nmod_mat

from symmargins._arguments import natural, option
from symmargins._errors import CrossCheckError
from symmargins._margins import KINDS
from symmargins.regular._options import Options, open_job
from symmargins.regular._sequences import terms

if TYPE_CHECKING:
    import sympy

_PRIME = (1 << 61) - 1

# Terms that are held back to confirm a guess, and equations beyond the number of unknowns.
_HELD_BACK, _SURPLUS = 20, 3

# Terms in the first attempt. Each further attempt doubles them.
_FIRST_TERMS = 50


class RecurrenceNotFoundError(LookupError):
    """No recurrence exists within the search bounds, which the message gives."""


@dataclass(frozen=True, repr=False)
class Recurrence:
    """c_0(n) a(n) + ... + c_L(n) a(n - L) = 0, *guessed* from terms and not proved.

    `coefficients[i]` lists those of c_i from the constant up. The first `fitted` of `terms`
    determined it, and it holds for the rest of them too.
    """

    coefficients: tuple[tuple[int, ...], ...]
    terms: tuple[int, ...]
    fitted: int
    status: str = "guessed"

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1

    @property
    def degree(self) -> int:
        return max(map(len, self.coefficients)) - 1

    @property
    def equation(self) -> sympy.Eq:
        """The recurrence in SymPy, for a function a of n."""
        import sympy

        n, a = sympy.Symbol("n"), sympy.Function("a")
        polynomials = (sympy.Poly(c[::-1], n).as_expr().factor() for c in self.coefficients)
        return sympy.Eq(sympy.Add(*(c * a(n - i) for i, c in enumerate(polynomials))), 0)

    def extend(self, n_max: int) -> list[int]:
        """a(0), ..., a(n_max). Past the computed `terms`, they are as certain as the guess."""
        values = list(self.terms[: natural("n_max", n_max) + 1])
        leading, *others = (fmpz_poly(list(c)) for c in self.coefficients)
        for n in range(len(values), int(n_max) + 1):
            rest = -sum(int(c(n)) * values[-i] for i, c in enumerate(others, 1))
            if not leading(n) or rest % int(leading(n)):
                raise CrossCheckError(f"the guessed recurrence gives no integer at n = {n}")
            values.append(rest // int(leading(n)))
        return values

    def _sympy_(self) -> sympy.Eq:
        return self.equation

    def _latex(self, printer: Any) -> str:
        return rf"{printer.doprint(self.equation)} \quad \text{{({self.status})}}"

    def _repr_latex_(self) -> str:
        import sympy

        return f"${sympy.latex(self)}$"

    def __repr__(self) -> str:
        return (
            f"{self.equation.lhs} = 0\n({self.status} from {self.fitted} terms, and confirmed on "
            f"{len(self.terms) - self.fitted} more; order {self.order}, degree {self.degree})"
        )


def recurrence(
    r: int, *, kind: str = "binary", max_terms: int = 200, **options: Unpack[Options]
) -> Recurrence:
    """The recurrence in n of least order for H*_n(r), or H_n(r), that `max_terms` terms reveal.

    >>> recurrence(2, kind="integer").equation  # Anand, Dumir and Gupta
    Eq(-2*n**2*a(n - 1) + n*(n - 1)**2*a(n - 2) + 2*a(n), 0)

    Raises RecurrenceNotFoundError if they reveal none, as happens for r = 4.
    """
    r, max_terms = natural("r", r), natural("max_terms", max_terms, _HELD_BACK + 10)
    binary = option("kind", kind, KINDS) == "binary"
    job, method = open_job(options, "recurrence", r, kind)
    with job:
        sizes = [min(_FIRST_TERMS << k, max_terms) for k in range(max_terms.bit_length())]
        if r > 3:  # the search will go all the way, so it is refused now or not at all
            sizes = [max_terms]
        for size in sorted(set(sizes)):
            if found := guess(terms(r, size - 1, binary, method, job)):
                return found
    raise RecurrenceNotFoundError(
        f"no recurrence was found for r = {r} ({kind}) in {max_terms} terms. That rules out every "
        f"order L and degree D with (L + 1)(D + 2) <= {max_terms - _HELD_BACK - _SURPLUS + 1}; "
        "a larger max_terms searches further."
    )


def guess(values: Sequence[int]) -> Recurrence | None:
    fitted = values[:-_HELD_BACK]
    reduced = [x % _PRIME for x in fitted]
    for order in range(1, len(fitted) // 2):
        highest = (len(fitted) - order - _SURPLUS) // (order + 1) - 1
        if highest < 0 or not _singular(reduced, order, highest):
            continue
        degree = next(d for d in range(highest + 1) if _singular(reduced, order, d))
        solution = _null_vector(_equations(fitted, order, degree))
        every = _equations(values, order, degree)
        if not any(sum(x * c for x, c in zip(row, solution, strict=True)) for row in every):
            polynomials = (
                solution[i : i + degree + 1] for i in range(0, len(solution), degree + 1)
            )
            exact = [fmpz_poly(c) for c in polynomials]
            sign = 1 if exact[0].leading_coefficient() > 0 else -1
            coefficients = tuple(tuple(map(int, (sign * c).coeffs())) or (0,) for c in exact)
            return Recurrence(coefficients, tuple(values), len(fitted))
    return None


def _equations(values: Sequence[int], order: int, degree: int) -> list[list[int]]:
    return [
        [values[n - i] * n**j for i in range(order + 1) for j in range(degree + 1)]
        for n in range(order, len(values))
    ]


def _singular(reduced: Sequence[int], order: int, degree: int) -> bool:
    matrix = nmod_mat(_equations(reduced, order, degree), _PRIME)
    return bool(matrix.rank() < matrix.ncols())


def _pivots(matrix: nmod_mat) -> list[int]:
    echelon, rank = matrix.rref()
    return [next(j for j, x in enumerate(row) if int(x)) for row in echelon.tolist()[:rank]]


def _null_vector(equations: list[list[int]]) -> list[int]:
    """Solve a largest subsystem that is invertible modulo the prime, for one free unknown."""
    reduced = nmod_mat(equations, _PRIME)
    rows, columns = _pivots(reduced.transpose()), _pivots(reduced)
    free = min(set(range(reduced.ncols())) - set(columns))
    square_part = fmpq_mat([[equations[i][j] for j in columns] for i in rows])
    solved = square_part.solve(fmpq_mat([[-equations[i][free]] for i in rows])).entries()
    scale = math.lcm(*(int(x.q) for x in solved))
    vector = {free: scale} | {j: int((x * scale).p) for j, x in zip(columns, solved, strict=True)}
    return [vector.get(j, 0) for j in range(reduced.ncols())]
