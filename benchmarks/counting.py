"""Counting beside the authors' C program, and the cost of starting up."""

import argparse

from harness import HUNDRED, header, in_fresh_process, peak_memory, peer, row, warm

from symmargins import count, dataset, plan

UNEVEN = [70, 30, 20, 10] + [5] * 6 + [4] * 10 + [3] * 20 + [2] * 60, [4] * 80 + [3] * 20
CASES = {
    "finches": (*dataset("finches").margins, "binary"),
    "mammals": (*dataset("mammals").margins, "binary"),
    "100x100, sums 1 to 5, binary": (HUNDRED, HUNDRED, "binary"),
    "100x100, sums 1 to 5, integer": (HUNDRED, HUNDRED, "integer"),
    "100x100, sums 2 to 70, binary": (*UNEVEN, "binary"),
    "40x40, sums 5, binary": ([5] * 40, [5] * 40, "binary"),
    "18x18, sums 9, binary": ([9] * 18, [9] * 18, "binary"),
    "7x7, sums 15, integer": ([15] * 7, [15] * 7, "integer"),
}


def ours(p, q, kind):
    return *warm(lambda: count(p, q, kind=kind)), peak_memory()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", help="the path of the authors' count program")
    parser.add_argument("--only", default="", help="only cases whose name contains this")
    settings = parser.parse_args()
    header("case", "route", "ours, s", "peak MB", "peer, s", "ratio")
    for name, (p, q, kind) in CASES.items():
        if settings.only in name:
            seconds, value, memory = in_fresh_process(ours, p, q, kind)
            theirs = ["", ""]
            if settings.peer:
                their_seconds, their_value, _ = peer(settings.peer, p, q, kind)
                if their_value != value:
                    raise SystemExit(f"{name}: the peer counts {their_value}, and we count {value}")
                theirs = [their_seconds, f"{their_seconds / seconds:.1f}"]
            row(name, plan(p, q, kind=kind).route, seconds, memory // 10**6, *theirs)


if __name__ == "__main__":
    main()
