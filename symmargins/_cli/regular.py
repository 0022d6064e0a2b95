"""The commands sequence, ehrhart, recurrence and verify."""

from typing import Any

import click

from symmargins._cli import options
from symmargins._cli.output import digits, print_json, print_table

_line_sum = click.option("--r", type=int, required=True, help="The sum of every line.")


def _counting(command: options.Command) -> options.Command:
    for add in (
        options.as_json,
        options.checkpoint,
        options.scheduler,
        options.budgets(),
        options.method,
    ):
        command = add(command)
    return command


@click.command()
@_line_sum
@click.option("--n", "n_max", type=int, required=True, help="The last size.")
@options.kind
@click.option("--bfile", is_flag=True, help="Print 'n a(n)' lines, as OEIS takes them.")
@_counting
def sequence(r: int, n_max: int, bfile: bool, as_json: bool, **settings: Any) -> None:
    """Count the n x n matrices with all line sums r, for n = 0, 1, ..."""
    from symmargins import regular

    terms = [digits(term) for term in regular.sequence(r, n_max, **settings)]
    if as_json:
        print_json({"r": r, "kind": settings["kind"], "terms": terms})
    else:
        click.echo("\n".join(f"{n} {term}" if bfile else term for n, term in enumerate(terms)))


@click.command()
@click.argument("n", type=int)
@_counting
def ehrhart(n: int, as_json: bool, **settings: Any) -> None:
    """Print the Ehrhart polynomial of the Birkhoff polytope B_N, its h-vector and its volume."""
    from symmargins.regular import _ehrhart

    h = _ehrhart.h_vector(n, **settings)
    polynomial, volume = _ehrhart.polynomial(n, h), _ehrhart.volume(n, h)
    if as_json:
        print_json(
            {
                "n": n,
                "coefficients": [str(c) for c in reversed(polynomial.all_coeffs())],
                "h_vector": [digits(x) for x in h],
                "normalised_volume": digits(sum(h)),
                "volume": str(volume),
            }
        )
    else:
        click.echo(f"H_{n}(r) = {polynomial.as_expr()}\nh-vector = {h}")
        click.echo(f"normalised volume = {sum(h)}\nvolume = {volume}")


@click.command()
@_line_sum
@options.kind
@click.option("--max-terms", type=int, default=200, show_default=True)
@_counting
def recurrence(r: int, as_json: bool, **settings: Any) -> None:
    """Guess the recurrence in n for line sum r, and confirm it on further terms."""
    from symmargins import regular

    found = regular.recurrence(r, **settings)
    if as_json:
        print_json(
            {
                "status": found.status,
                "equation": f"{found.equation.lhs} = 0",
                "coefficients": [[digits(x) for x in c] for c in found.coefficients],
                "fitted": found.fitted,
                "confirmed": len(found.terms) - found.fitted,
            }
        )
    else:
        click.echo(found)


@click.command()
def verify() -> int:
    """Run the machine checks of the identities behind the algorithms."""
    import symmargins_proofs

    outcomes = symmargins_proofs.verify()
    rows = [("ok" if x.passed else "FAILED", x.proof, x.claim, x.scope) for x in outcomes]
    print_table([("result", "proof", "claim", "scope"), *rows])
    failures = [x for x in outcomes if not x.passed]
    for x in failures:
        click.echo(f"{x.claim}: {x.failure}", err=True)
    return int(bool(failures))


COMMANDS = (sequence, ehrhart, recurrence, verify)
