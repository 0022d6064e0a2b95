"""H_n(r) and H*_n(r), singly and for n = 0, 1, 2, ..."""

import math
from itertools import accumulate
from operator import mul
from typing import Unpack

from symmargins._arguments import natural, option
from symmargins._coefficient import power_sums_modular
from symmargins._counting import count
from symmargins._margins import KINDS, Margins, check_length
from symmargins._planner import Strategy, advice, run_all
from symmargins._runtime import jit
from symmargins._runtime.job import Job
from symmargins.regular._options import Options, checked, open_job

# Seconds to plan one count.
_PER_PLAN = 2e-3


def square(n: int, r: int, binary: bool) -> Margins:
    check_length("a side of the matrix", n)
    return Margins((r,) * n, (r,) * n, binary)


def H(n: int, r: int, **options: Unpack[Options]) -> int:
    """The number of n x n nonnegative integer matrices whose lines all sum to r.

    >>> [H(3, r) for r in range(5)]  # OEIS A002817
    [1, 6, 21, 55, 120]
    """
    p, q, _ = square(natural("n", n), natural("r", r), False)
    return count(p, q, kind="integer", **checked(options))


def H_star(n: int, r: int, **options: Unpack[Options]) -> int:
    """The number of n x n binary matrices whose lines all sum to r.

    >>> [H_star(4, r) for r in range(6)]  # OEIS A008300
    [1, 24, 90, 24, 1, 0]
    """
    p, q, _ = square(natural("n", n), natural("r", r), True)
    return count(p, q, kind="binary", **checked(options))


def sequence(r: int, n_max: int, *, kind: str = "binary", **options: Unpack[Options]) -> list[int]:
    """H*_n(r), or H_n(r) if `kind` is "integer", for n = 0..n_max.

    >>> sequence(2, 5, kind="binary"), sequence(2, 5, kind="integer")  # OEIS A001499, A000681
    ([1, 0, 1, 6, 90, 2040], [1, 1, 3, 21, 282, 6210])

    One expansion of h_r^n in power sums serves all n, unless separate counts are cheaper.
    """
    r, n_max = natural("r", r), natural("n_max", n_max)
    binary = option("kind", kind, KINDS) == "binary"
    job, method = open_job(options, "sequence", r, n_max, kind)
    with job:
        return terms(r, n_max, binary, method, job)


def terms(r: int, n_max: int, binary: bool, method: str, job: Job) -> list[int]:
    largest = square(n_max, r, binary)
    if r == 0:
        return [1] * (n_max + 1)
    if r == 1 and method != "recursion":  # h_1^n is P_1^n, which pairs with itself to n!
        memory = n_max * math.lgamma(n_max + 1) / 10
        job.admit("This sequence", 1e-9 * memory, memory, "Try a smaller n_max.")
        return [*accumulate(range(1, n_max + 1), mul, initial=1)]

    last = Strategy(largest, method, job)
    separately = last.work * (1 + n_max / (min(r, n_max) + 2)) + _PER_PLAN * n_max
    if method != "recursion" and n_max > r and power_sums_modular.applies(largest):
        cost = power_sums_modular.cost(largest, every_size=True)
        fits = job.holds(job.predict(cost)[1])
        if cost.work < separately and fits and not jit.can_wait(separately):
            job.admit("This sequence", *job.predict(cost), "Try a smaller n_max.")
            job.progress.start("counting", cost.work)
            job.begin(cost)
            return [1, *power_sums_modular.counts(largest, job, every_size=True)]

    plan = last.plan
    too_far_off_to_plan = separately > 10 * job.max_seconds * job.workers
    if too_far_off_to_plan and last.work:
        job.admit(
            "This sequence", separately * plan.seconds / last.work, plan.memory, advice(method)
        )
    squares = (square(n, r, binary) for n in range(n_max, -1, -1))
    return run_all(squares, method, job, "This sequence")[::-1]
