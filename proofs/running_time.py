"""The descendants lemma, the bound on Delta, and the term count (Lemmas 6.2 and 6.4, and
Theorem 3.3, of Miller and Harrison).

Statement. Let b = max q and t_j = p_j + ... + p_m.

    Descendants.  Every node that the recursion meets at row j lies in Delta_b(t_j).
    Delta.        Delta_k(j) has at most C(j + k - 1, k - 1) members, for k >= 1.
    Terms.        Row j has at most C(p_j + b - 1, b - 1) C(t_j + b - 1, b - 1) terms.

Argument. The first node has weight sum q, and by the weight lemma row j lowers the weight by
p_j. No entry beyond b appears. The map r -> (r_1, 2 r_2, ..., k r_k) is an injection of
Delta_k(j) into the compositions of j into k parts. A node has one term for each of some
compositions of p_j into b parts. Theorem 3.3 is the sum over j, times the cost of one term.

Check. Against the nodes and terms that the reference engine really has.
"""

from collections.abc import Callable, Iterator
from math import comb

from symmargins_proofs.claims import Claim, Vector, main, require, small_margins

from symmargins.symbolic import compositions, delta, trace

TOTAL, SIZE = 7, 10


def _rows() -> Iterator[tuple[Vector, int, set[Vector], int]]:
    """For each row of each small problem: the rows from it on, b, its nodes and its terms."""
    for p, q, kind in small_margins(TOTAL):
        work = trace(p, q, kind=kind)
        yield from ((p[j:], max(q), work.nodes[j], work.terms[j]) for j in range(len(p)))


def composition_count(j: int, k: int) -> int:
    return comb(j + k - 1, k - 1)


def descendants(weight: Callable[[Vector], int] = sum) -> None:
    for p, b, nodes, _ in _rows():
        require(nodes <= set(delta(b, weight(p))), p, b)


def delta_bound(bound: Callable[[int, int], int] = composition_count) -> None:
    for k in range(1, 6):
        for j in range(SIZE + 1):
            image = {tuple(i * x for i, x in enumerate(r, 1)) for r in delta(k, j)}
            every = set(compositions([j] * k, j))
            require(len(image) == len(delta(k, j)) and image <= every, k, j)
            require(len(every) == bound(j, k), k, j)


def term_count(bound: Callable[[int, int], int] = composition_count) -> None:
    for p, b, nodes, terms in _rows():
        require(len(nodes) <= bound(sum(p), b) and terms <= len(nodes) * bound(p[0], b), p, b)


_BOUND = f"checked for all margins with total <= {TOTAL}"

CLAIMS = [
    Claim("descendants lie in Delta_b(t_j)", _BOUND, descendants),
    Claim("#Delta_k(j) <= C(j + k - 1, k - 1)", f"checked for k <= 5, j <= {SIZE}", delta_bound),
    Claim("nodes and terms obey the running-time theorem", _BOUND, term_count),
]

if __name__ == "__main__":
    main(CLAIMS)
