"""Small tables with large sums, beside LattE's count."""

import argparse
import os
import signal
import subprocess
import tempfile
from pathlib import Path

from harness import header, row, timed, warm

from symmargins import count

TABLES = [
    ([220, 215, 93, 64], [108, 286, 71, 127]),
    ([27679151, 21133745, 20812723, 17301709], [28343568, 20421471, 19751834, 18410455]),
    ([1213008, 678876, 574203, 338106], [1222717, 1007773, 410755, 142746, 20202]),
    ([70017, 59791, 58270, 41731, 30201], [81016, 68993, 47000, 43001, 20000]),
    ([10001, 12345, 9876, 11111, 8765, 7902], [9500, 10500, 13001, 6999, 12222, 7778]),
    (
        [10001, 12345, 9876, 11111, 8765, 7902, 14003],
        [9500, 10500, 13001, 6999, 12222, 7778, 14003],
    ),
]


def polytope(p, q):
    """In LattE's format: equations b - Ax = 0, and all variables nonnegative."""
    cells = [(i, j) for i in range(len(p)) for j in range(len(q))]
    equations = [
        [total, *(-(cell[side] == k) for cell in cells)]
        for side, sums in enumerate((p, q))
        for k, total in enumerate(sums)
    ]
    lines = [
        [len(equations), len(cells) + 1],
        *equations,
        ["linearity", len(equations), *range(1, len(equations) + 1)],
        ["nonnegative", len(cells), *range(1, len(cells) + 1)],
    ]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def latte(program, p, q, limit):
    """LattE's count, or why there is none."""
    with tempfile.TemporaryDirectory() as directory:
        Path(directory, "table").write_text(polytope(p, q))
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = subprocess.Popen(
            [program, "table"], cwd=directory, start_new_session=True, **quiet
        )
        try:
            status = process.wait(limit)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)  # it has started programs of its own
            return f"stopped after {limit:g} s"
        return (
            f"exit {status}" if status else int(Path(directory, "numOfLatticePoints").read_text())
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--latte", type=os.path.abspath, help="the path of LattE's count program")
    parser.add_argument("--limit", type=float, default=300, help="LattE's seconds for one table")
    settings = parser.parse_args()
    header("table", "total", "ours, s", "LattE, s", "ratio")
    for p, q in TABLES:
        seconds, value = warm(lambda p=p, q=q: count(p, q, kind="integer"))
        theirs = ["", ""]
        if settings.latte:
            their_seconds, answer = timed(
                lambda p=p, q=q: latte(settings.latte, p, q, settings.limit)
            )
            if isinstance(answer, int) and answer != value:
                raise SystemExit(f"LattE counts {answer}, and we count {value}")
            theirs = [their_seconds, their_seconds / seconds] if answer == value else [answer, ""]
        row(f"{len(p)}x{len(q)}", f"{sum(p):,}", seconds, *theirs)


if __name__ == "__main__":
    main()
