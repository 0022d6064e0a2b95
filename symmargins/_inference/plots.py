"""Figures. matplotlib is an extra, and is imported only here."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from symmargins._errors import MarginError

_MOST_BINS = 60


def blank_axes(path: str | PathLike[str] | None) -> Any:
    """Axes for a file, which needs no display; without a path, pyplot's."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError("plots need the plot extra: pip install matplotlib") from None
    if path is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    figure, target = Figure(layout="constrained"), Path(path)
    if target.suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        raise MarginError(f"the plot {target} must end in a picture format such as .png or .pdf")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {target}: there is no such directory")
    return figure.subplots()


def draw(path: str | PathLike[str] | None, ax: Any, content: Callable[[Any], None]) -> Any:
    axes = blank_axes(path) if ax is None else ax
    content(axes)
    if path is not None:
        axes.figure.savefig(path, dpi=150)
    return axes


def _edges(values: Any) -> Any:
    """Bins that hold equally many lattice points if the values lie on a lattice."""
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) < 2:
        return 1
    gap = float(np.diff(distinct).min())
    points = (distinct[-1] - distinct[0]) / gap + 1
    if points > 50 * len(distinct):
        return _MOST_BINS
    width = gap * np.ceil(points / _MOST_BINS)
    return np.arange(distinct[0] - gap / 2, distinct[-1] + width, width)


def histogram(axes: Any, result: Any, index: Any) -> None:
    values, observed, pvalue = result.null_distribution, result.statistic, result.pvalue
    if values.ndim > 1:
        if index is None:
            raise MarginError(f"the statistic has shape {values.shape[1:]}: pick a part with index")
        values, observed, pvalue = np.moveaxis(values, 0, -1)[index], observed[index], pvalue[index]
    source = "all matrices" if result.enumerated else f"{result.sampler} samples"
    source += " (approximate)" * (result.sampler not in ("exact", "weighted"))
    heights, edges = np.histogram(values, _edges(values), weights=result.weights)
    axes.stairs(
        heights / heights.sum(), edges, fill=True, color="0.7", label=f"{source}: {len(values):,}"
    )
    axes.axvline(observed, color="C3", linestyle="--", label=f"observed: {observed:.6g}")
    axes.set_xlabel(result.name, parse_math=False)
    axes.set_ylabel("share of matrices")
    axes.set_title(f"p = {pvalue:.3g} ({result.alternative})")
    axes.set_ylim(top=1.25 * (heights / heights.sum()).max())
    axes.legend(loc="upper center", ncols=2, framealpha=1)
