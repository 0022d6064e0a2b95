"""Walk families of margins through `plan`, and list neighbours whose predictions differ
100-fold."""

from itertools import pairwise

import numpy as np
from harness import header, row

from symmargins import plan
from symmargins._errors import duration

JUMP, FLOOR, CEILING = 100, 0.05, 1e5  # seconds; nobody minds a jump below or above these


def near(total, lines, spread):
    """Unequal sums with this total."""
    sums = np.linspace(1 - spread, 1 + spread, lines) * total // lines
    return [int(x) for x in sums[:-1]] + [total - int(sums[:-1].sum())]


def steps(first, last):
    """Each is about a tenth above the one before."""
    return sorted({int(x) for x in np.geomspace(first, last, int(10 * np.log(last / first)))})


def regular(m, n, total):
    return [total // m] * m, [total // n] * n


def families():
    for kind in ("binary", "integer"):
        for r in (2, 3, 5, 6, 7):
            yield f"n x n, sums {r}", kind, [(n, ([r] * n,) * 2) for n in steps(8, 100_000)]
        for n in (4, 7, 9, 12):
            top = n // 2 + 1 if kind == "binary" else 100_000
            yield f"{n} x {n}, sums r", kind, [(r, ([r] * n,) * 2) for r in steps(1, top)]
        yield (
            "n x 2n, sums 4 and 2",
            kind,
            [(n, regular(n, 2 * n, 4 * n)) for n in steps(4, 50_000)],
        )
        yield "n x n, sums near 3", kind, [(n, (near(3 * n, n, 0.4),) * 2) for n in steps(8, 3000)]
    for m in (3, 4):
        for name, spread in (("equal", 0), ("unequal", 0.3)):
            sizes = steps(m, 2000)
            yield (
                f"{m} x n, {name}, sums 36",
                "integer",
                [(n, (near(36 * n, m, spread), near(36 * n, n, spread))) for n in sizes],
            )
            yield (
                f"{m} x 48, {name}, sums s",
                "integer",
                [(s, (near(48 * s, m, spread), near(48 * s, 48, spread))) for s in steps(2, 5000)],
            )
    for n in (5, 7):
        yield (
            f"{n} x {n}, one cell more",
            "integer",
            [(f"1000 + {k}", ([1000 + k] + [1000] * (n - 1),) * 2) for k in range(3)],
        )
    for n, r in ((1000, 3), (100, 5)):
        yield (
            f"{n} x {n}, one cell more",
            "binary",
            [(f"{r} + {k}", ([r + k] + [r] * (n - 1),) * 2) for k in range(3)],
        )


if __name__ == "__main__":
    header("family", "kind", "from", "to", "route", "time", "then route", "time")
    for name, kind, members in families():
        plans = ((label, plan(*margins, kind=kind, workers=2)) for label, margins in members)
        for (a, before), (b, after) in pairwise(plans):
            low, high = sorted(max(x.seconds, FLOOR) for x in (before, after))
            if low > CEILING:
                break
            if high > JUMP * low:
                row(
                    name,
                    kind,
                    a,
                    b,
                    before.route,
                    duration(before.seconds),
                    after.route,
                    duration(after.seconds),
                )
