"""Lorenz curves with their pointwise bands, under the diagonal of equal shares.

Every curve runs from (0, 0) to (1, 1), so those ends are drawn though the table need not have them.
Dots mark the points that were estimated, and straight lines join them.
"""

from dataclasses import replace

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from endorder.render.columns import level_of
from endorder.render.naming import row_names
from endorder.render.plots.drawing import GUIDE, INK, OTHER_LINES, WIDTH, floats, label
from endorder.render.plots.intervals import intervals
from endorder.runtime.results import ResultTable

_LINES = ((INK, "-"), *OTHER_LINES)
_MOST_DOTS = 25


def lorenz(table: ResultTable) -> Figure | None:
    parts, shares = floats(table.columns["p"]), floats(table.columns["estimate"])
    if len(set(parts)) < 2:
        return intervals(table)
    curves = _rows_by_group(table, np.flatnonzero(np.isfinite(shares)).tolist())
    if not curves:
        return None
    figure = Figure(figsize=(WIDTH, 4.6))
    axes = figure.add_subplot(xlim=(0, 1), xlabel="Lowest part of the population")
    axes.plot([0, 1], [0, 1], color=GUIDE, linewidth=0.8)
    for (name, rows), (colour, dashes) in zip(curves.items(), _LINES, strict=False):
        rows.sort(key=lambda row: parts[row])
        x, y, lower, upper = (
            np.concatenate([[0], floats(table.columns[field])[rows], [1]])
            for field in ("p", "estimate", "lower", "upper")
        )
        axes.fill_between(x, lower, upper, color=colour, alpha=0.18, linewidth=0)
        axes.plot(x, y, color=colour, linestyle=dashes, linewidth=1.4, label=label(name))
        if len(rows) <= _MOST_DOTS:
            axes.plot(x[1:-1], y[1:-1], "o", color=colour, markersize=3)
    axes.set_ylabel(f"{table.look.axis} and {level_of(table)} band")
    axes.margins(y=0)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(ticker.PercentFormatter(1, decimals=0))
    axes.grid(True)
    if table.groups:
        some = f"the first {len(_LINES)} of {len(curves)}" if len(curves) > len(_LINES) else None
        axes.legend(loc="upper left", title=some)
    return figure


def _rows_by_group(table: ResultTable, rows: list[int]) -> dict[str, list[int]]:
    names = row_names(replace(table, columns={"estimate": table.columns["estimate"]}))
    curves: dict[str, list[int]] = {}
    for row in rows:
        curves.setdefault(names[row], []).append(row)
    return curves
