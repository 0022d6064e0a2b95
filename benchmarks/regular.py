"""The regular case: sequences, dense counts and Ehrhart polynomials."""

from functools import partial
from math import comb

from harness import header, row, timed, warm

from symmargins import plan
from symmargins._errors import duration
from symmargins.regular import H, H_star, h_vector, sequence

JOBS = {
    **{
        f"r = {r} to n = {n}, {kind}": partial(sequence, r, n, kind=kind)
        for r, n in ((3, 200), (4, 150), (5, 61))
        for kind in ("binary", "integer")
    },
    "H_15(15)": partial(H, 15, 15),
    "H*_24(12)": partial(H_star, 24, 12),
    "Ehrhart polynomial of B_9": partial(h_vector, 9),
    "Ehrhart polynomial of B_10": partial(h_vector, 10),
}

PREDICTED = {
    "H*_30(15)": [(30, 15, "binary")],
    **{f"B_{n}": [(n, r, "integer") for r in range(comb(n - 1, 2) + 2)] for n in (11, 12)},
}

if __name__ == "__main__":
    warm(lambda: (sequence(3, 40), H(9, 9)), 0.01)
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
