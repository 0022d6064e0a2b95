"""The names of the sampler's routes, kept apart so that the command line starts quickly."""

ROUTES = ("sweep", "rejection", "envelope")
