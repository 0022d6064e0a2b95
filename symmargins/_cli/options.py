"""Options that several commands share. Each group passes its command one finished argument."""

import re
from collections.abc import Callable
from contextlib import ExitStack
from decimal import Decimal
from functools import wraps
from typing import Any, NamedTuple

import click

from symmargins._data.matrix import LabelledMatrix, require_binary
from symmargins._data.reader import DATASETS, dataset, read_matrix
from symmargins._errors import MarginError, shown
from symmargins._margins import KINDS, check_length
from symmargins._planner import COUNTING_ROUTES, METHODS
from symmargins._sampling.names import ROUTES

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]

_UNITS = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_CONNECT_SECONDS = 10

kind = click.option("--kind", type=click.Choice(KINDS), default="binary", show_default=True)
method = click.option("--method", type=click.Choice(METHODS), default="auto", show_default=True)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
seed = click.option("--seed", type=click.IntRange(min=0), help="Makes the samples repeatable.")
workers = click.option("--workers", type=int, help="Threads. [default: one a core]")
checkpoint = click.option(
    "--checkpoint", metavar="DIR", help="Save progress here, and resume from it."
)


def route(*, counting: bool = False, sampling: bool = False) -> Decorator:
    names = dict.fromkeys([*COUNTING_ROUTES] * counting + [*ROUTES] * sampling)
    return click.option("--route", type=click.Choice([*names]), help="[default: the cheapest]")


def _together(*decorators: Decorator) -> Decorator:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def parse_sums(name: str, text: str) -> list[int]:
    """Sums separated by commas or spaces, where 4^80 is eighty fours.

    >>> parse_sums("--rows", "5, 4^2 1")
    [5, 4, 4, 1]
    """
    runs = []
    for item in re.split(r"\s*,\s*|\s+", text.strip()) if text.strip() else ():
        run = re.fullmatch(r"(\d+)(?:\.0*)?(?:\^(\d+))?", item, re.ASCII)
        if not run:
            raise MarginError(
                f"{name} must list nonnegative integers, as in 5,4^80,3, but it has {shown(item)}"
            )
        runs.append((int(run[1]), int(run[2] or 1)))
    check_length(name, sum(times for _, times in runs))
    return [value for value, times in runs for _ in range(times)]


def _bytes(context: click.Context, parameter: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    found = re.fullmatch(r"(\d+\.?\d*(?:e\d{1,2})?) ?([kmgt]?)b?", text.lower())
    if not found:
        raise click.BadParameter(f"{shown(text)} is not a size such as 500MB or 8GB")
    return float(Decimal(found[1])) * _UNITS[found[2]]


def budgets(max_seconds: float = 3600) -> Decorator:
    return _together(
        workers,
        click.option("--max-memory", callback=_bytes, metavar="SIZE", help="Such as 8GB."),
        click.option("--max-seconds", type=float, default=max_seconds, show_default=True),
        click.option(
            "--timeout", type=float, help="Stop after this many seconds. [default: never]"
        ),
        click.option("--progress/--no-progress", default=None, help="[default: on a terminal]"),
    )


def scheduler(command: Command) -> Command:
    """Passes `executor`."""

    @click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
    @wraps(command)
    def connected(scheduler: str | None, **arguments: Any) -> Any:
        with ExitStack() as stack:
            client = scheduler and stack.enter_context(_client(scheduler))
            return command(executor=client or None, **arguments)

    return connected


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("--scheduler needs the dask extra: pip install distributed") from None
    return Client(address, timeout=_CONNECT_SECONDS)


class Source(NamedTuple):
    """The problem that a command was given. `matrix` is None if it came as margins."""

    p: list[int]
    q: list[int]
    kind: str
    matrix: LabelledMatrix | None


_READER: dict[str, Decorator] = {
    "sheet": click.option("--sheet", help="A workbook's sheet, by name."),
    "delimiter": click.option("--delimiter", help=r"One character, or \t."),
    "encoding": click.option("--encoding", help="Such as cp1250."),
    "header": click.option("--header/--no-header", default=None, help="The first line is labels."),
    "row_labels": click.option(
        "--row-labels/--no-row-labels", default=None, help="The first column is."
    ),
    "skip_lines": click.option(
        "--skip-line", "skip_lines", type=int, multiple=True, help="By number."
    ),
    "skip_columns": click.option("--skip-column", "skip_columns", type=int, multiple=True),
    "totals": click.option("--totals", type=click.Choice(["drop", "keep"])),
    "thousands": click.option("--thousands", type=click.Choice([",", ".", "none"])),
    "blank_is_zero": click.option("--blank-is-zero", is_flag=True),
    "edges": click.option("--edges", is_flag=True, help="FILE is an edge list."),
    "presence": click.option("--presence", is_flag=True, help="Turn abundances into 0 and 1."),
    "transpose": click.option("--transpose", is_flag=True, help="Species are in columns."),
}


def source(*, margins: bool = True) -> Decorator:
    """Passes `source`, from FILE, --dataset, or (if `margins` are enough) --rows and --cols."""
    declare = _together(
        click.argument("file", required=False),
        click.option("--dataset", "name", type=click.Choice(list(DATASETS))),
        *[
            click.option("--rows", metavar="SUMS", help="Such as 14,13,14."),
            click.option("--cols", metavar="SUMS", help="4^80 means eighty fours."),
        ]
        * margins,
        click.option(
            "--kind", type=click.Choice(KINDS), help="[default: binary, or the data set's]"
        ),
        *_READER.values(),
    )

    def decorate(command: Command) -> Command:
        @wraps(command)
        def loaded(file: str | None, name: str | None, kind: str | None, **arguments: Any) -> Any:
            rows, cols = arguments.pop("rows", None), arguments.pop("cols", None)
            reading = {key: arguments.pop(key) for key in _READER}
            given = [file is not None, name is not None, rows is not None or cols is not None]
            if sum(given) != 1 or (rows is None) != (cols is None):
                choices = (
                    "FILE, --dataset, or --rows with --cols" if margins else "FILE or --dataset"
                )
                raise click.UsageError(f"give exactly one of {choices}")
            if rows is not None:
                p, q = parse_sums("--rows", rows), parse_sums("--cols", cols)
                found = Source(
                    *((q, p) if reading["transpose"] else (p, q)), kind or "binary", None
                )
            else:
                if arguments.get("statistic") in ("chi_square", "conditional_volume"):
                    kind = kind or "integer"
                found = _from_matrix(file, name, kind, reading)
            return command(source=found, **arguments)

        return declare(loaded)

    return decorate


def _from_matrix(
    file: str | None, name: str | None, kind: str | None, reading: dict[str, Any]
) -> Source:
    if file is not None:
        reading["delimiter"] = "\t" if reading["delimiter"] == r"\t" else reading["delimiter"]
        matrix = read_matrix(file, **reading)
        click.echo(f"read {repr(matrix)[1:-1]}", err=True)
    else:
        matrix = dataset(str(name))
        matrix = matrix.presences() if reading["presence"] else matrix
        matrix = matrix.T if reading["transpose"] else matrix
        kind = kind or ("binary" if reading["presence"] else DATASETS[str(name)][0])
    if kind != "integer":
        require_binary(matrix)
    return Source(*matrix.margins, kind or "binary", matrix)
