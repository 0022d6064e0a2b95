"""What the benchmarks share: timing, fresh processes, and running the authors' C program."""

import re
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from symmargins._runtime import jit

HUNDRED = [k for k in range(5, 0, -1) for _ in range(20)]


def timed(function):
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def warm(function, seconds=3.0):
    """The median time of repeated calls, after one that loads the kernels. Also the result."""
    jit.expect(float("inf"))
    first, result = timed(function)
    times = []
    while sum(times) < seconds and len(times) < 99:
        times.append(timed(function)[0] if first < 20 else first)
    return sorted(times)[len(times) // 2], result


def peak_memory():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def row(*cells):
    print(
        "| " + " | ".join(f"{x:.3g}" if isinstance(x, float) else str(x) for x in cells) + " |",
        flush=True,
    )


def header(*names):
    print()
    row(*names)
    row(*["---"] * len(names))


def _reported(output, label):
    return re.search(rf"{label} = ([\d.]+)", output)[1]


def peer(count_program, p, q, kind, sample_program=None, samples=0):
    """The authors' program in its better orientation: (seconds, count, seconds a sample).

    The seconds are its own figures, which leave out reading and writing its files.
    """
    orientations = {
        tuple(tuple(sorted(x, reverse=True)) for x in pair) for pair in ((p, q), (q, p))
    }
    best, limit = None, None
    for rows, columns in sorted(orientations, key=lambda pair: (len(pair[0]), pair[1][0])):
        with tempfile.TemporaryDirectory() as directory:
            problem, table = Path(directory, "problem"), Path(directory, "table")
            numbers = [len(rows), len(columns), int(kind == "integer"), *rows, *columns]
            problem.write_text(" ".join(map(str, numbers)))
            try:
                output = _run([count_program, problem, table, "0"], limit)
            except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
                continue
            seconds, each = float(_reported(output, "Elapsed CPU time")), None
            if sample_program:
                drawn = _run(
                    [sample_program, problem, table, Path(directory, "out"), str(samples), "0"]
                )
                each = float(_reported(drawn, "used for sampling")) / samples
            found = seconds, int(_reported(output, "Number of matrices")), each
            best = min(best or found, found, key=lambda x: x[2] or x[0])
            limit = 1.5 * seconds + 1
    return best


def _run(arguments, timeout=None):
    return subprocess.run(
        arguments, capture_output=True, text=True, timeout=timeout, check=True
    ).stdout


CURVEBALL = """suppressMessages(library(vegan))
model <- nullmodel(as.matrix(read.table(file("stdin"))), "curveball")
cat(system.time(simulate(model, nsim = {samples}, thin = {thin}))[["elapsed"]] / {samples})"""


def vegan(matrix, samples, thin):
    """Seconds for one sample of vegan's curveball chain."""
    table = "".join(" ".join(map(str, line)) + "\n" for line in matrix.tolist())
    command = ["Rscript", "-e", CURVEBALL.format(samples=samples, thin=thin)]
    return float(
        subprocess.run(command, input=table, text=True, capture_output=True, check=True).stdout
    )
