"""The coefficient engine: N(p, q) = [x^p] e_q and M(p, q) = [x^p] h_q.

    power_sums           small sums, any number of lines, with python-flint polynomials
    power_sums_modular   the same expansion, compiled, modulo primes
    skewing              that expansion, shared by many column sums
    roots                one margin constant, dense
    residues             integer tables with few lines and sums of any size
    two_lines            integer tables with two rows or two columns

It shares no counting code with the recursion engine, so their agreement is evidence.
"""

from symmargins._coefficient import power_sums, power_sums_modular, residues, roots, two_lines
from symmargins._margins import Margins
from symmargins._route import Quote

ROUTES = {
    "power-sums": power_sums.quote,
    "power-sums-modular": power_sums_modular.quote,
    "roots-of-unity": roots.quote,
    "residues": residues.quote,
    "two-lines": two_lines.quote,
}


def quotes(margins: Margins) -> list[Quote]:
    """A quote from each route that applies."""
    if margins.binary:  # the count is that of the complement, whose sums may be smaller
        margins = min(margins, margins.complement(), key=power_sums.largest_part)
    return [offer for route in ROUTES.values() if (offer := route(margins))]
