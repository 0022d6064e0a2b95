"""How many margins in a JSON file are counted, sampled or estimated within a time and memory limit.

The file is a list of records with "p" and "q", and optionally "name", "kind" and a known "count".
A margin is a list of sums, or of [sum, multiplicity] pairs.
"""

import argparse
import json
import math
import multiprocessing
from collections import Counter
from pathlib import Path

from harness import header, peak_memory, row, timed, warm

from symmargins import Matrices, TooExpensiveError, count, dataset, plan, sample
from symmargins.approximate import estimate_count

# A job is attempted if it is predicted to take at most this many times the limit.
PATIENCE = 2


def expand(margin):
    return [
        x for item in margin for x in ([item[0]] * item[1] if isinstance(item, list) else [item])
    ]


def load_kernels():
    p, q = dataset("finches").margins
    warm(
        lambda: (count(p, q), sample(p, q), count([9] * 18, [9] * 18), count([3] * 99, [3] * 99)),
        1e-9,
    )
    for kind in ("binary", "integer"):
        sample([20] * 40, [20] * 40, kind=kind)


def counted(p, q, known, settings, options):
    value = count(p, q, method=settings.method, **options)
    return value == (known or value), ""


def sampled(p, q, known, settings, options):
    space = Matrices(p, q, **options)
    batches = space.batches(settings.samples, rng=0, dtype="int32")
    return all(
        (x.sum(axis=2) == p).all() and (x.sum(axis=1) == q).all() for x in batches
    ), space.route


def estimated(p, q, known, settings, options):
    found = estimate_count(p, q, rng=0, **options)
    (low, high), note = found.log10_interval, f"standard error {found.relative_error:.2%}"
    if not known:
        return True, note
    error = 10 ** (found.log10_estimate - math.log10(known)) - 1
    return low <= math.log10(known) <= high, f"{note}, off by {error:.2%}"


TASKS = {"count": counted, "sample": sampled, "estimate": estimated}


def attempt(task, record, settings, pipe):
    p, q, known = expand(record["p"]), expand(record["q"]), int(record.get("count", 0))
    options = {
        "kind": record.get("kind", settings.kind),
        "max_seconds": PATIENCE * settings.seconds,
        "max_memory": settings.gigabytes * 1e9,
    }
    try:
        seconds, (right, note) = timed(lambda: TASKS[task](p, q, known, settings, options))
    except TooExpensiveError:
        pipe.send(("refused", "", "", ""))
    else:
        fits = seconds <= settings.seconds and peak_memory() <= settings.gigabytes * 1e9
        outcome = "WRONG" if not right else "done" if fits else "over"
        pipe.send((outcome, seconds, peak_memory() // 10**6, note))


def isolated(task, record, settings):
    """In a copy of this process, which has the kernels loaded, and can be stopped at the limit."""
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(
        target=attempt, args=(task, record, settings, theirs)
    )
    process.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(settings.seconds + 1) else ("over", "", "", "")
    except EOFError:
        return "CRASHED", "", "", ""
    finally:
        process.kill()
        process.join()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--prefix", default="", help="only records whose name starts with this")
    parser.add_argument("--tasks", nargs="+", choices=TASKS, default=["count", "sample"])
    parser.add_argument("--kind", default="binary", help="of the records that name none")
    parser.add_argument("--all", action="store_true", help="list the quick ones too")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--gigabytes", type=float, default=8)
    parser.add_argument("--samples", type=int, default=100)
    settings = parser.parse_args()
    records = [
        x
        for x in json.loads(settings.file.read_text())
        if x.get("name", "").startswith(settings.prefix)
    ]
    load_kernels()

    tally = Counter()
    header("name", "task", "outcome", "seconds", "peak MB", "note", "planned s", "planned MB")
    for i, record in enumerate(records):
        name = record.get("name", f"record {i}")
        for task in settings.tasks:
            outcome, seconds, memory, note = isolated(task, record, settings)
            tally[name.rpartition("/")[0] or "all", task, outcome] += 1
            if outcome != "done" or seconds > 1 or settings.all:
                costs = "", ""
                if task == "count":
                    p, q = expand(record["p"]), expand(record["q"])
                    kind = record.get("kind", settings.kind)
                    planned = plan(p, q, kind=kind, method=settings.method)
                    costs = planned.seconds, f"{planned.memory / 1e6:.0f}"
                row(name, task, outcome, seconds, memory, note, *costs)

    header("set", "task", "done", "of")
    for group, task in sorted({key[:2] for key in tally}):
        row(
            group,
            task,
            tally[group, task, "done"],
            sum(n for key, n in tally.items() if key[:2] == (group, task)),
        )
    raise SystemExit(any(key[2] in ("WRONG", "CRASHED") for key in tally))


if __name__ == "__main__":
    main()
