"""Checks of the recorded Ehrhart polynomials of B_10 and B_11, in birkhoff_results.json."""

import json
import math
from fractions import Fraction
from pathlib import Path

from report import options

from symmargins.regular import H


def canfield_mckay(n):
    """Their asymptotic formula (2009) for the volume of B_n."""
    return math.exp(1 / 3 + n * n) / ((2 * math.pi) ** (n - 0.5) * n ** ((n - 1) ** 2))


settings = options(__doc__)
for record in json.loads(Path(__file__).with_name("birkhoff_results.json").read_text())[
    "polytopes"
]:
    n, h = record["n"], [int(x) for x in record["h_vector"]]
    coefficients = [Fraction(x) for x in record["coefficients"]]
    values = [
        sum(c * r**k for k, c in enumerate(coefficients))
        for r in range(-n, 13 if settings.quick else 26)
    ]
    checks = {
        "the h-vector is positive and palindromic": min(h) > 0 and h == h[::-1],
        f"the polynomial vanishes at -1..-{n - 1}": not any(values[1:n]),
        "it gives fresh counts": all(x == H(n, r) for r, x in enumerate(values[n:])),
    }
    volume = float(Fraction(record["volume"]))
    ratio = canfield_mckay(n) / volume
    print(f"B_{n}: volume {volume:.6e}; Canfield and McKay's formula is {ratio:.4f} times that")
    for check, passed in checks.items():
        print(f"  {check}: {passed}")
    if not all(checks.values()):
        raise SystemExit(1)
