"""Seeded odd margins through the planner: its own time and memory, and real over predicted cost.

Each case runs in a copy of this process, under caps on time and address space.
"""

import argparse
import multiprocessing
import resource
import warnings

import numpy as np
import psutil
from collection import load_kernels
from harness import header, peak_memory, row, timed

from symmargins import Matrices, TooExpensiveError, count, plan, sample

# Jobs are run if they are predicted to take at most this long. Shorter ones count as the floor.
LONGEST, FLOOR = 1.5, 0.1
SECONDS, ADDRESS_SPACE = 30, 4e9
SAMPLES = 100


def odd_margins(seed):
    """Thin or square, even or skewed, and sometimes with one cell that dwarfs the rest."""
    rng = np.random.default_rng(seed)
    m, n = (int(2 * np.exp(rng.uniform(0, top))) for top in (3, rng.choice([3, 5, 7])))
    mean = np.outer(*(rng.lognormal(0, rng.choice([0, 0.5, 1.5]), k) for k in (m, n)))
    if rng.random() < 0.4:
        odds = mean * 10 ** rng.uniform(-2, 1)
        matrix, kind = (rng.random((m, n)) < odds / (1 + odds)).astype(int), "binary"
    else:
        matrix, kind = rng.poisson(mean * 10 ** rng.uniform(-1.5, rng.choice([1, 1, 4]))), "integer"
        matrix[0, 0] += (rng.random() < 0.25) * int(10 ** rng.uniform(2, 5.5))
    method = str(rng.choice(["auto", "auto", "recursion", "coefficient"]))
    return matrix.sum(axis=1).tolist(), matrix.sum(axis=0).tolist(), kind, method


def attempt(seed, size, pipe):
    room = psutil.Process().memory_info().vms + int(ADDRESS_SPACE)
    resource.setrlimit(resource.RLIMIT_AS, (room, room))
    warnings.simplefilter("ignore")
    p, q, kind, method = odd_margins(seed)
    before = peak_memory()
    seconds, found = timed(lambda: plan(p, q, kind=kind, method=method, size=size))
    pipe.send((found.route, seconds, (peak_memory() - before) / 1e6))
    if found.seconds > LONGEST or found.memory > ADDRESS_SPACE / 2:
        return

    def work():
        if size is None:
            return count(p, q, kind=kind, method=method)
        return sum(map(len, Matrices(p, q, kind, method).batches(size, rng=0, dtype=np.int32)))

    try:
        real = timed(work)[0] - (0 if found.route == "envelope" else seconds)
    except TooExpensiveError:
        return
    pipe.send((real / max(found.seconds, FLOOR), (peak_memory() - before) / max(found.memory, 1e8)))


def isolated(seed, size):
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=attempt, args=(seed, size, theirs))
    process.start()
    theirs.close()
    found = []
    try:
        while ours.poll(SECONDS):
            found += ours.recv()
    except EOFError:
        process.join()
    process.kill()
    process.join()
    return None if process.exitcode else [*found, 0.0, 0.0][:5]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=[0, 200], metavar=("FIRST", "END"))
    settings = parser.parse_args()
    load_kernels()
    for kind in ("binary", "integer"):
        sample([6] * 9, [6] * 9, kind=kind, method="coefficient")
        sample([900, 400], [700, 600], kind="integer", route="envelope")
        sample([900, 400], [700, 600], kind="integer", route="sweep")
    sample([900, 400], [700, 600], kind="integer", route="rejection")

    names = "planning, s", "planning, MB", "time / predicted", "memory / predicted"
    header("seed", "shape", "kind", "method", "job", "route", *names)
    worst, failures = np.zeros(4), 0
    for seed in range(*settings.seeds):
        p, q, kind, method = odd_margins(seed)
        for size in (None, SAMPLES):
            found = isolated(seed, size)
            case = seed, f"{len(p)}x{len(q)}, total {sum(p)}", kind, method, size or "count"
            if found is None:
                failures += 1
                row(*case, "FAILED", *[""] * 4)
                continue
            worst = np.maximum(worst, found[1:])
            if (np.array(found[1:]) > [2, 300, 3, 1.5]).any():
                row(*case, *found)
    row("worst", *[""] * 5, *worst.tolist())
    raise SystemExit(bool(failures))


if __name__ == "__main__":
    main()
