"""Section 4.2 of Miller and Harrison (2013): Galton's and Diaconis and Gangolli's tables."""

import math

import numpy as np
from report import beside, exactly, heading, interval, options
from scipy.stats import chi2

from symmargins import conditional_volume_test, count, dataset

settings = options(__doc__)
related = np.array([[8, 14, 28], [20, 61, 23], [18, 24, 9]])

for name, table, tables, pearson, pvalue, bounds in (
    ("a", dataset("galton").values, 1268792, 0.57, 0.0011, "[0.0005, 0.0020]"),
    ("b", related, 1268792, 1.2e-5, 0.13, "[0.121, 0.136]"),
    ("c", 2 * related, 19151218, 1.8e-11, 0.13, "[0.123, 0.137]"),
):
    heading(f"Galton's table ({name})")
    exactly("tables", tables, count(table.sum(axis=1), table.sum(axis=0), kind="integer"))
    result = conditional_volume_test(table, n_resamples=10**4, rng=1)
    beside("chi-square p-value", pearson, float(chi2.sf(result.statistic, df=4)))
    beside("conditional volume p-value", pvalue, result.estimate)
    beside("95% interval", bounds, interval(result))
    if not settings.quick:
        beside(
            "p-value from all tables",
            "",
            conditional_volume_test(table, n_resamples=math.inf).pvalue,
        )

heading("Diaconis and Gangolli's tables")
exactly("5 x 3", 239382173, count([10, 62, 13, 11, 39], [65, 25, 45], kind="integer"))
hair_eye = dataset("hair_eye")
exactly("hair and eye colour", 1225914276768514, count(*hair_eye.margins, kind="integer"))
result = conditional_volume_test(hair_eye, n_resamples=10**4 if settings.quick else 10**6, rng=1)
beside("its conditional volume p-value", "", f"{result.estimate:.4f} {interval(result)}")
