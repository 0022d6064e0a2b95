"""The names that the tests accept, kept apart so that the command line starts quickly."""

STATISTICS = ("nested_subset", "s2", "c_score", "checkerboard", "nodf", "chi_square")
ALTERNATIVES = ("less", "greater", "two-sided")

# What each sampler is called in a result.
SAMPLERS = {
    "exact": "exactly uniform samples",
    "weighted": "WEIGHTED samples from the envelope",
    "curveball": "APPROXIMATE samples from a curveball chain",
    "sis": "APPROXIMATE, weighted samples from sequential importance sampling",
    "patterson_atmar": "APPROXIMATE samples from Patterson and Atmar's heuristic",
}
