"""Recurrences, dense counts and polynomials."""

from functools import partial
from math import comb

from harness import header, row, timed, warm

from symmargins import count, plan, symbolic
from symmargins._errors import duration
from symmargins.regular import H, H_star, h_vector, recurrence, sequence

UNEQUAL = [1700, 2000, 2300], [28, 29, 30, 31, 32] * 40

JOBS = {
    **{f"prove the recurrence, r = {r}": partial(recurrence, r, kind="integer") for r in (4, 5)},
    "H*_n(5) to n = 1000": partial(sequence, 5, 1000),
    "H*_3000(3)": partial(H_star, 3000, 3),
    "H*_100000(2)": partial(H_star, 10**5, 2),
    "H_9(1000)": partial(H, 9, 1000),
    "H_15(15)": partial(H, 15, 15),
    "H*_24(12)": partial(H_star, 24, 12),
    "3x200, all sums 30": partial(count, [2000] * 3, [30] * 200, kind="integer"),
    "3x200, sums 28 to 32": partial(count, *UNEQUAL, kind="integer"),
    "Ehrhart polynomial, 5x5": partial(symbolic.ehrhart, [9, 7, 5, 3, 1], [8, 6, 5, 4, 2]),
    "chamber, 4x4": partial(symbolic.chamber, [220, 215, 93, 64], [108, 286, 71, 127]),
    "Ehrhart polynomial of B_9": partial(h_vector, 9),
    "Ehrhart polynomial of B_10": partial(h_vector, 10),
}

PREDICTED = {
    "H*_30(15)": [(30, 15, "binary")],
    **{f"B_{n}": [(n, r, "integer") for r in range(comb(n - 1, 2) + 2)] for n in (11, 12)},
}

if __name__ == "__main__":
    warm(lambda: (H(9, 9), count([3] * 3, [3] * 3, kind="integer", route="torus")), 0.01)
    header("job", "seconds")
    for name, job in JOBS.items():
        row(name, timed(job)[0])
    header("predicted", "2 workers", "1,000 workers")
    for name, counts in PREDICTED.items():
        plans = (
            [plan([r] * n, [r] * n, kind=kind, workers=w) for n, r, kind in counts]
            for w in (2, 1000)
        )
        row(name, *(duration(sum(x.seconds for x in each)) for each in plans))
