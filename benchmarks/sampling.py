"""Sampling beside the authors' C program and vegan's curveball, and whole tests."""

import argparse

from harness import HUNDRED, header, in_fresh_process, peak_memory, peer, row, timed, vegan, warm

from symmargins import Matrices, count, dataset, null_test

# The kind, and how many samples we and the peer draw. The peer takes hours to prepare hair_eye.
CASES = {
    "finches": ("binary", 100_000, 100_000),
    "mammals": ("binary", 20_000, 2000),
    "galton": ("integer", 100_000, 100),
    "hair_eye": ("integer", 100_000, 0),
}


def ours(name, kind, size):
    p, q = dataset(name).margins
    set_up, space = warm(lambda: Matrices(p, q, kind), 1.0)
    seconds, _ = warm(lambda: sum(len(batch) for batch in space.batches(size, rng=0)))
    return set_up, seconds / size


def set_up_cost(p, q, samples):
    warm(lambda: Matrices(*dataset("finches").margins).sample(), 0.01)
    seconds, _ = timed(lambda: Matrices(p, q).sample(samples, rng=0))
    memory = peak_memory()
    return seconds, memory // 10**6, warm(lambda: count(p, q), 1.0)[0]


def million(name, statistic):
    null_test(dataset(name), statistic, n_resamples=100_000)
    seconds, _ = timed(lambda: null_test(dataset(name), statistic, n_resamples=10**6, rng=0))
    return seconds, peak_memory() // 10**6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--peer", nargs=2, metavar=("COUNT", "SAMPLE"), help="the authors' programs"
    )
    parser.add_argument("--vegan", action="store_true", help="also time vegan, through Rscript")
    settings = parser.parse_args()

    header("margins", "set-up, s", "ours, us", "peer, us", "ratio", "curveball, us")
    for name, (kind, size, their_size) in CASES.items():
        set_up, each = in_fresh_process(ours, name, kind, size)
        theirs = ["", ""]
        if settings.peer and their_size:
            counter, sampler = settings.peer
            their_each = peer(counter, *dataset(name).margins, kind, sampler, their_size)[2]
            theirs = [f"{1e6 * their_each:.0f}", f"{their_each / each:.0f}"]
        chain = (
            1e6 * vegan(dataset(name).values, 5000, 1000)
            if settings.vegan and kind == "binary"
            else ""
        )
        row(name, set_up, 1e6 * each, *theirs, chain)

    header("first set-up in a process", "seconds", "peak MB", "one count, s")
    row("mammals", *in_fresh_process(set_up_cost, *dataset("mammals").margins, 0))
    row("100x100, with 1,000 samples", *in_fresh_process(set_up_cost, HUNDRED, HUNDRED, 1000))

    header("test with a million samples", "seconds", "peak MB")
    for name, statistic in (("finches", "s2"), ("mammals", "nested_subset")):
        row(f"{name}, {statistic}", *in_fresh_process(million, name, statistic))


if __name__ == "__main__":
    main()
