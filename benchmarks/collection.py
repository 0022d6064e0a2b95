"""How many margins in a JSON file are counted, and sampled, within a time and memory limit.

The file is a list of records with "p" and "q", and optionally "name", "kind" and a known "count".
A margin is a list of sums, or of [sum, multiplicity] pairs.
"""

import argparse
import json
import multiprocessing
from collections import Counter
from pathlib import Path

from harness import header, peak_memory, row, timed, warm

from symmargins import TooExpensiveError, count, dataset, plan, sample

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


def attempt(task, record, settings, pipe):
    p, q, kind = expand(record["p"]), expand(record["q"]), record.get("kind", "binary")
    options = {
        "kind": kind,
        "max_seconds": PATIENCE * settings.seconds,
        "max_memory": settings.gigabytes * 1e9,
    }
    try:
        if task == "count":
            seconds, value = timed(lambda: count(p, q, method=settings.method, **options))
            right = value == int(record.get("count", value))
        else:
            seconds, drawn = timed(lambda: sample(p, q, settings.samples, rng=0, **options))
            right = (drawn.sum(axis=2) == p).all() and (drawn.sum(axis=1) == q).all()
    except TooExpensiveError:
        pipe.send(("refused", "", ""))
    else:
        fits = seconds <= settings.seconds and peak_memory() <= settings.gigabytes * 1e9
        pipe.send(
            ("WRONG" if not right else "done" if fits else "over", seconds, peak_memory() // 10**6)
        )


def isolated(task, record, settings):
    """In a copy of this process, which has the kernels loaded, and can be stopped at the limit."""
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(
        target=attempt, args=(task, record, settings, theirs)
    )
    process.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(settings.seconds + 1) else ("over", "", "")
    except EOFError:
        return "CRASHED", "", ""
    finally:
        process.kill()
        process.join()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--prefix", default="", help="only records whose name starts with this")
    parser.add_argument(
        "--tasks", nargs="+", choices=["count", "sample"], default=["count", "sample"]
    )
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
    header("name", "task", "outcome", "seconds", "peak MB", "planned s", "planned MB")
    for i, record in enumerate(records):
        name = record.get("name", f"record {i}")
        for task in settings.tasks:
            outcome, seconds, memory = isolated(task, record, settings)
            tally[name.rpartition("/")[0] or "all", task, outcome] += 1
            if outcome != "done" or seconds > 1:
                kind = record.get("kind", "binary")
                planned = plan(
                    expand(record["p"]), expand(record["q"]), kind=kind, method=settings.method
                )
                costs = (
                    (planned.seconds, f"{planned.memory / 1e6:.0f}")
                    if task == "count"
                    else ("", "")
                )
                row(name, task, outcome, seconds, memory, *costs)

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
