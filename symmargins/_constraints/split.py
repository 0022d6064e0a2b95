"""A constrained set as its known cells, and blocks that are chosen independently."""

from typing import NamedTuple

import numpy as np

from symmargins._constraints.checks import FREE, Constraints, Stratum
from symmargins._margins import Block, Margins, Mask, blocks, obstruction
from symmargins._runtime.jit import Array


class Split(NamedTuple):
    known: Array | None  # with zeros where cells vary; None if the margins alone decide
    blocks: list[Block]
    obstruction: str | None = None  # why the set is empty, if it is


def split(margins: Margins, constraints: Constraints | None) -> Split:
    if constraints is None:
        reason = obstruction(margins)
        return Split(None, [] if reason else blocks(margins), reason)
    from symmargins._constraints import flow  # SciPy is slow to import

    p, q, binary = margins
    fixed = constraints.fixed((len(p), len(q)))
    known, found = fixed.clip(min=0), []
    for name, sums, lines in (("row", p, known), ("column", q, known.T)):
        exact = lines.astype(object) if known.max(initial=0) >> 32 else lines
        for i in np.flatnonzero(exact.sum(axis=1) > np.array(sums))[:1]:
            reason = f"the fixed cells of {name} {i + 1} add up to more than its sum, {sums[i]}"
            return Split(known, [], reason)
    for stratum in constraints.strata or [Stratum(tuple(range(len(q))), p)]:
        columns = np.array(stratum.columns, int)
        given, is_open = known[:, columns], fixed[:, columns] == FREE
        needs = np.array(stratum.p) - given.sum(axis=1), np.array(q)[columns] - given.sum(axis=0)
        for i in np.flatnonzero(needs[0] < 0)[:1]:
            reason = f"the fixed cells of row {i + 1} add up to more than its sum in one stratum"
            return Split(known, [], reason)
        try:
            x = flow.one_matrix(*needs, is_open, binary)
        except flow.NoFlow as error:
            return Split(known, [], str(error))
        cells = flow.varying(x, is_open, binary)
        known[:, columns] += x * ~cells
        x *= cells
        found += [_block(x, cells, *part, columns, binary) for part in flow.components(cells)]
    return Split(known, found)


def _block(x: Array, cells: Array, rows: Array, own: Array, columns: Array, binary: bool) -> Block:
    inner = x[np.ix_(rows, own)]
    p, q = inner.sum(axis=1), inner.sum(axis=0)
    by_p, by_q = np.argsort(-p, kind="stable"), np.argsort(-q, kind="stable")
    closed = ~cells[np.ix_(rows[by_p], own[by_q])]
    return Block(
        rows[by_p].tolist(),
        columns[own[by_q]].tolist(),
        Margins(tuple(p[by_p].tolist()), tuple(q[by_q].tolist()), binary),
        Mask(closed.shape, closed.tobytes()) if closed.any() else None,
    )
