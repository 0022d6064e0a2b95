"""Whole commands in a fresh process, in units of the time to import Numba and NumPy."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from statistics import median

from harness import header, row, timed

COMMANDS = (
    "count --dataset finches",
    "count --dataset mammals",
    "test --dataset finches --statistic s2",
)


def seconds(arguments, cache):
    settings = {"env": os.environ | {"NUMBA_CACHE_DIR": cache}, "capture_output": True}
    return timed(partial(subprocess.run, [sys.executable, *arguments], check=True, **settings))[0]


if __name__ == "__main__":
    header("command", "unit, s", "first run", "later runs")
    for command in COMMANDS:
        with tempfile.TemporaryDirectory() as cache:
            unit, ours = ["-c", "import numba, numpy"], ["-m", "symmargins", *command.split()]
            first = seconds(ours, cache)
            units, later = zip(
                *((seconds(unit, cache), seconds(ours, cache)) for _ in range(7)), strict=True
            )
        row(command, median(units), first / median(units), median(later) / median(units))
