"""The commands count, plan and compare."""

import time
from dataclasses import asdict
from typing import Any

import click

from symmargins import _counting
from symmargins._cli import options
from symmargins._cli.options import Source
from symmargins._cli.output import digits, print_json, print_table
from symmargins._errors import duration, size


@click.command()
@options.source()
@options.method
@options.budgets()
@options.scheduler
@options.checkpoint
@options.as_json
def count(source: Source, as_json: bool, **settings: Any) -> None:
    """Print the exact number of matrices."""
    start = time.perf_counter()
    number = _counting.count(source.p, source.q, kind=source.kind, **settings)
    if as_json:
        print_json(
            {
                "count": digits(number),
                "kind": source.kind,
                "shape": [len(source.p), len(source.q)],
                "method": settings["method"],
                "seconds": time.perf_counter() - start,
            }
        )
    else:
        click.echo(digits(number))


@click.command()
@options.source()
@options.method
@options.workers
@options.as_json
def plan(source: Source, as_json: bool, **settings: Any) -> None:
    """Predict the route, time and memory of a count."""
    found = _counting.plan(source.p, source.q, kind=source.kind, **settings)
    if as_json:
        print_json(asdict(found))
    else:
        costs = [("time", duration(found.seconds)), ("memory", size(found.memory))]
        print_table([("method", found.method), ("route", found.route), *costs])


@click.command()
@options.source()
@options.budgets(max_seconds=60)
@options.as_json
def compare(source: Source, as_json: bool, **settings: Any) -> None:
    """Count by every affordable route, and check that they agree."""
    check = _counting.cross_check(source.p, source.q, kind=source.kind, **settings)
    if as_json:
        routes = [asdict(route) | {"count": digits(route.count)} for route in check.routes]
        skipped = [asdict(route) for route in check.skipped]
        print_json({"count": digits(check.count), "routes": routes, "skipped": skipped})
    else:
        ran = [(x.method, x.route, duration(x.seconds), digits(x.count)) for x in check.routes]
        left = [(x.method, x.route, f"({duration(x.seconds)})", "not run") for x in check.skipped]
        print_table([("method", "route", "time", "count"), *ran, *left])


COMMANDS = (count, plan, compare)
