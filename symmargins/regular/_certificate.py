"""What a proved equation or recurrence carries, so that anyone can check it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from flint import fmpz_poly

from symmargins._coefficient import elimination, equations, recurrences

# A polynomial in one variable, from the constant up; and one in P_1, P_2, ... with such
# coefficients.
Coefficients = tuple[int, ...]
Polynomial = dict[tuple[int, ...], Coefficients]


class Derivative(NamedTuple):
    denominator: Coefficients
    value: Polynomial
    cofactors: dict[int, Polynomial]


@dataclass(frozen=True)
class Certificate:
    """The steps of a proof, in plain integers. `symmargins_proofs.recurrences.check` verifies them.

    The `system` gives the derivative of each of some monomials, and implies the `equation`. That
    gives the `long` recurrence, and `multiplier` times that is `quotient` times the final one.
    """

    row_sum: int
    column_sum: int
    kind: str
    system: dict[tuple[int, ...], Derivative] = field(repr=False, hash=False)
    equation: tuple[Coefficients, ...] = field(repr=False)
    long: tuple[Coefficients, ...] = field(repr=False)
    multiplier: Coefficients = field(default=(1,), repr=False)
    quotient: tuple[Coefficients, ...] = field(default=((1,),), repr=False)


def plain(f: fmpz_poly) -> Coefficients:
    return tuple(map(int, f.coeffs())) or (0,)


def derive(r: int, s: int, kind: str) -> Certificate:
    """For r >= s. With r = 0 there is nothing to eliminate, since every count is 1."""
    system, equation = {}, [fmpz_poly(-1), fmpz_poly(1), fmpz_poly([0, 1])]
    if r:
        system = elimination.system(r, s, kind == "binary", cofactors=True)
        equation = equations.differential_equation(system)

    def polynomial(f: elimination.Polynomial) -> Polynomial:
        return {u: plain(c) for u, c in f.items()}

    derivatives = {
        u: Derivative(plain(d), polynomial(value), {j: polynomial(f) for j, f in cofactors.items()})
        for u, (d, value, cofactors) in system.items()
    }
    long = recurrences.from_equation(equation, r or 1, s or 1)
    return Certificate(
        r, s, kind, derivatives, tuple(map(plain, equation)), tuple(map(plain, long))
    )
