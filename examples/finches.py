"""Section 4.1 of Miller and Harrison (2013): Darwin's finches, by three samplers."""

from report import beside, exactly, figure_path, heading, interval, options

from symmargins import count, dataset, null_test
from symmargins.approximate import importance_sample

settings = options(__doc__)
finches = dataset("finches")
samples = 20_000 if settings.quick else 10**6

heading("The number of matrices")
exactly("exact", 67149106137567626, count(*finches.margins))
weighted = importance_sample(*finches.margins, samples, rng=1)
beside(
    "importance sampling", "6.7150e+16", f"{weighted.estimate:.4e} +- {weighted.standard_error:.1e}"
)

heading(f"The p-value of S^2, from {samples:,} samples")
exact = null_test(finches, "s2", n_resamples=samples, rng=1)
beside("exact", "(4.67 +- 0.22)e-4", exact.estimate)
beside("95% interval", "[0.000426, 0.000512]", interval(exact))
for name, sampler, published in (
    ("importance sampling", "sis", "(3.96 +- 0.36)e-4"),
    ("Markov chain (ours: curveball)", "curveball", "(3.56 +- 0.68)e-4"),
):
    result = null_test(finches, "s2", n_resamples=samples, sampler=sampler, rng=1)
    beside(name, published, f"{result.estimate:.3g}, roughly {interval(result)}")
exact.plot(figure_path(settings, "finches.png"))

heading(f"A longer run of {30 * samples:,} samples (the paper took 10^9)")
longer = null_test(finches, "s2", n_resamples=30 * samples, rng=2)
beside("p-value", 4.672e-4, longer.estimate)
beside("95% interval", "[0.000466, 0.000469]", interval(longer))
