"""Section 1 of Miller and Harrison (2013): are the montane mammals nested?"""

from report import beside, exactly, figure_path, heading, interval, options
from scipy.stats import norm

from symmargins import count, dataset, null_test

settings = options(__doc__)
mammals = dataset("mammals")
samples = 10**4 if settings.quick else 10**6


def describe(result, mean, deviation, least, most):
    beside("mean", mean, result.null_mean)
    beside("standard deviation", deviation, result.null_std)
    beside("minimum", least, result.null_distribution.min().item())
    beside("maximum", most, result.null_distribution.max().item())


heading(f"Exact method, {samples:,} samples")
exactly("matrices", 2663296694330271332856672902543209853700, count(*mammals.margins))
exact = null_test(mammals, "nested_subset", n_resamples=samples, rng=1)
exactly("nested subset statistic", 63, int(exact.statistic))
beside("p-value", 0.0322, exact.estimate)
beside("95% interval", "[0.0318, 0.0326]", interval(exact))
describe(exact, 80.7, 9.7, 44, 132)
exact.plot(figure_path(settings, "mammals.png"))

heading("Patterson and Atmar's heuristic, 1,000 samples")
heuristic = null_test(mammals, "nested_subset", n_resamples=1000, sampler="patterson_atmar", rng=1)
beside("p-value, by a normal curve", 9e-20, float(norm.cdf(heuristic.effect_size)))
describe(heuristic, 227.9, 18.1, 180, 287)
