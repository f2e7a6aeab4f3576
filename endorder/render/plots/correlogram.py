"""Correlations by lag, inside the band that white noise would keep to."""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from endorder.render.columns import level_of
from endorder.render.plots.drawing import GUIDE, INK, SHADE, floats, thinned
from endorder.render.plots.panels import groups_shown, legend, new_figure, panels
from endorder.runtime.results import ResultTable

_MOST_SPIKES = 120


def correlogram(table: ResultTable) -> Figure | None:
    figure, drawn = panels(table, 2.9)
    for axes, rows in drawn:
        draw_correlations(axes, rows)
    legend(figure)
    return figure


def model_correlations(table: ResultTable) -> Figure | None:
    """A stated model is the same in every group."""
    rows, figure = groups_shown(table, 1)[0][0][1], new_figure(5, "")
    for index, name in enumerate(("acf", "pacf", "iacf"), 1):
        axes = figure.add_subplot(3, 1, index, ylabel=table.look.field(name).heading)
        draw_correlations(axes, rows, name)
        axes.label_outer()
    return figure


def draw_correlations(axes: Axes, table: ResultTable, field: str = "estimate") -> None:
    lags, values = floats(table.columns["lag"]), floats(table.columns[field])
    drawn = thinned(values)
    if "band" in table.columns:
        band = floats(table.columns["band"])[drawn]
        edges = np.append(lags[drawn] - 0.5, lags[drawn][-1] + 0.5)
        name = f"{level_of(table)} band about zero"
        axes.stairs(band, edges, baseline=-band, fill=True, color=SHADE, label=name)
    axes.axhline(0, color=GUIDE, linewidth=0.8)
    if len(lags) <= _MOST_SPIKES:
        axes.vlines(lags, 0, values, color=INK, linewidth=1.4)
        axes.plot(lags, values, "o", color=INK, markersize=4 if len(lags) <= 50 else 2)
    else:
        axes.plot(lags[drawn], values[drawn], color=INK, linewidth=1)
    axes.use_sticky_edges = False
    axes.margins(x=0.01, y=0.08)
    # Covariances, which start at lag 0, have no such bounds.
    if lags[0] > 0:
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, -1.08), min(high, 1.08))
    axes.set_xlabel("Lag")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
