"""H_n(r) and H*_n(r), to the extent of the published tables and past it."""

from decimal import Decimal

from report import beside, exactly, heading, options

from symmargins.regular import H, ehrhart_polynomial, h_vector, recurrence, sequence

settings = options(__doc__)
VOLUMES = {  # OEIS A037302
    5: 4718075,
    9: 7658969897501574748537755050756794492337074203099,
    10: 5091038988117504946842559205930853037841762820367901333706255223000,
}

heading("The last term of each sequence")
for r, n_max, extents in ((3, 200, (185, 180)), (4, 150, (150, 56)), (5, 61, (61, 35))):
    for kind, extent in zip(("binary", "integer"), extents, strict=True):
        terms = sequence(r, 20 if settings.quick else n_max, kind=kind)
        beside(
            f"r = {r}, {kind}",
            f"to n = {extent}",
            f"n = {len(terms) - 1}: {Decimal(terms[-1]):.9e}",
        )
beside("H_n(n)", "to n = 13", f"n = 15: {H(15, 15)}")

heading("Normalised volumes of the Birkhoff polytopes")
for n in [5] if settings.quick else VOLUMES:
    exactly(f"B_{n}", VOLUMES[n], sum(h_vector(n)))

print(f"\nMacMahon's polynomial: H_3(r) = {ehrhart_polynomial(3).as_expr().factor()}")
for r in (2, 3):
    for kind in ("binary", "integer"):
        print(f"\nr = {r}, {kind}:\n{recurrence(r, kind=kind)}")
