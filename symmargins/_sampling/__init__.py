"""One exact sampler, fed by either engine. docs/sampling.md proves that it is uniform.

streams     random bits, in a stream of its own for each sample
tables      an engine's counts at each row, and their partial sums within rows
walk        the compiled walk through the tables
walker      a block's walk: near-ties, restarts and batches
rejection   small tables with large sums
sampler     whole matrices, from the samplers of their blocks
ranking     the order of a block's matrices along the walk
lexical     the order of small tables with large sums, cell by cell
space       `sample` and `Matrices`
"""
