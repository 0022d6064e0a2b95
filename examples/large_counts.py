"""Sections 2 and 3.1 of Miller and Harrison (2013): the 100 x 100 counts, and their idea."""

from decimal import Decimal

from report import exactly, heading, options

from symmargins import count
from symmargins.symbolic import lemma2_counts

settings = options(__doc__)
sums = [k for k in range(1, 6) for _ in range(20)]

for method in ["coefficient"] if settings.quick else ["coefficient", "recursion"]:
    heading(f"100 x 100, twenty sums each of 1 to 5, by the {method} engine")
    for kind, published in (("binary", "2.3514766e+431"), ("integer", "2.9580567e+434")):
        exactly(kind, published, f"{Decimal(count(sums, sums, kind=kind, method=method)):.7e}")

heading("The partially filled matrix")
rows, _ = lemma2_counts([0, 0, 1, 1, 1, 1, 2, 2, 2, 3, 3, 3, 3], (3, 1, 2))
exactly("first rows like the one shown", 4 * 3 * 6, rows)
