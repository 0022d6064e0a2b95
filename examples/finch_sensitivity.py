"""The appendix of Miller and Harrison (2013): how robust is the finches' p-value?"""

from matplotlib.figure import Figure
from report import beside, figure_path, heading, interval, options

from symmargins import Deviation, dataset, null_test, sensitivity

settings = options(__doc__)
finches = dataset("finches")
size = {"n_matrices": 8, "n_resamples": 2000} if settings.quick else {"n_resamples": 10**4}

for direction, errors in (("add", "zeros flipped to ones"), ("both", "any cells flipped")):
    heading(f"Share of p-values above 0.05, with d {errors}")
    figure = Figure(figsize=(10, 4), layout="constrained")
    estimates, bounds = figure.subplots(1, 2, sharey=True)
    for result in sensitivity(
        finches, "s2", [1, 2, 3, 4, 5, 10], direction=direction, rng=1, **size
    ):
        published = "" if result.flips > 5 else 0 if direction == "add" else "small"
        found = f"{result.exceeding(0.05):.3f}, at most {result.upper_bound(0.05):.4f}"
        beside(f"d = {result.flips}, {len(result.pvalues)} matrices", published, found)
        result.plot(ax=estimates)
        result.plot(ax=bounds, bound=True)
    estimates.set(title=f"Estimate: {errors}", ylim=(0, 0.5))
    bounds.set(title="95% upper bound")
    figure.savefig(figure_path(settings, f"sensitivity_{direction}.png"), dpi=130)

heading("The p-value of E|X - EX|^c")
for c, pvalue, published in (
    (0.5, 0.162, "[0.159, 0.164]"),
    (1, 0.0113, "[0.0106, 0.0120]"),
    (2, 0.00044, "[0.00032, 0.00059]"),
    (3, 0.00016, "[0.00009, 0.00026]"),
):
    result = null_test(finches, Deviation(c), n_resamples=10**4 if settings.quick else 10**5, rng=1)
    beside(f"c = {c}", f"{pvalue} {published}", f"{result.estimate:.3g} {interval(result)}")
