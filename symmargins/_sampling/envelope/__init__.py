"""The envelope: a guide for the sampler that needs no count, and costs polynomial time.

Its G is a product over the columns. docs/sampling.md has the idea, proofs/envelope.py the proof.

    coins      what proposes a row, and the step of G that goes with it
    angles     roots of unity as floats
    bounds     on the chance that the coins give the right sum, as sums over the columns
    forecast   where the columns will be, which says where those bounds should be tight
    fit        the tables, by passes backwards and forwards
    chance     that chance itself, by multiplying polynomials
    fourier    the same, more quickly and less accurately
    attempts   the compiled walk
    exact      the comparisons that floats cannot decide
    costs      predicted time and memory
    guide      the choice of orientation and row order, and the interface to the sampler
"""
