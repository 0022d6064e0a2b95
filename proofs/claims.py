"""What the proofs share: claims with an honest scope, and counting by brute force."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple, NoReturn

import sympy

Vector = tuple[int, ...]

# What a machine check covers. After ONE_STEP, the rest is the argument in the proof's text.
FOR_ALL = "proved for all values"
ONE_STEP = "this one step is proved for all values; the rest is argued in the text"


class RefutedError(Exception):
    """A check found a counterexample."""


class Claim(NamedTuple):
    text: str
    scope: str  # FOR_ALL, ONE_STEP, or the bound up to which it is checked
    check: Callable[[], None]


class Outcome(NamedTuple):
    proof: str
    claim: str
    scope: str
    failure: str | None

    @property
    def passed(self) -> bool:
        return self.failure is None


def require(holds: object, *case: Any) -> None:
    if not holds:
        raise RefutedError(f"fails for {case}")


def require_identity(left: Any, right: Any) -> None:
    require(sympy.simplify(sympy.expand(left - right)) == 0, left, right)


def require_law(seen: Mapping[Any, int], law: Mapping[Any, Any], *case: Any) -> None:
    """A chi-square test of seeded draws, which the right law fails once in a million seeds."""
    from scipy.stats import chi2

    require(all(law.get(x) for x in seen), *case, "an impossible outcome")
    size = sum(seen.values())
    terms = [(seen.get(x, 0) - size * float(y)) ** 2 / (size * y) for x, y in law.items() if y]
    require(len(terms) < 2 or chi2.sf(sum(terms), len(terms) - 1) > 1e-6, *case, "the frequencies")


def run(proof: str, claim: Claim) -> Outcome:
    try:
        claim.check()
    except Exception as error:  # broken code fails its claim, and the others still run
        return Outcome(proof, claim.text, claim.scope, f"{type(error).__name__}: {error}")
    return Outcome(proof, claim.text, claim.scope, None)


def main(claims: Iterable[Claim]) -> NoReturn:
    outcomes = [run("", claim) for claim in claims]
    for outcome in outcomes:
        print(f"{outcome.claim}: {outcome.failure or outcome.scope}")
    raise SystemExit(not all(outcome.passed for outcome in outcomes))


def partitions(total: int, largest: int | None = None) -> Iterator[Vector]:
    if total == 0:
        yield ()
    for first in range(min(total, largest or total), 0, -1):
        yield from ((first, *rest) for rest in partitions(total - first, first))


def small_margins(most: int) -> Iterator[tuple[Vector, Vector, str]]:
    """All p, q and kinds with a total from 1 to `most`, up to order and zeros."""
    for total in range(1, most + 1):
        yield from product(partitions(total), partitions(total), ("binary", "integer"))


def rows(v: Sequence[int], kind: str) -> Iterator[Vector]:
    """Every row that fits under the column sums v."""
    return product(*(range((min(x, 1) if kind == "binary" else x) + 1) for x in v))


def minus(v: Sequence[int], u: Sequence[int]) -> Vector:
    return tuple(a - b for a, b in zip(v, u, strict=True))


def matrices(p: Sequence[int], q: Sequence[int], kind: str) -> Iterator[tuple[Vector, ...]]:
    """Every matrix with these margins, by brute force."""
    if not p:
        yield from [()] * (not any(q))
        return
    for u in rows(q, kind):
        if sum(u) == p[0]:
            yield from ((u, *rest) for rest in matrices(p[1:], minus(q, u), kind))


def brute_count(p: Sequence[int], q: Sequence[int], kind: str) -> int:
    return sum(1 for _ in matrices(p, q, kind))
