"""Correlations by lag, inside the band that white noise would keep to."""

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from endorder.render.columns import level_of
from endorder.render.plots.drawing import GUIDE, INK, SHADE, WIDTH, floats, thinned
from endorder.runtime.results import ResultTable

_MOST_SPIKES = 120


def correlogram(table: ResultTable) -> Figure | None:
    lags, values = floats(table.fields["lag"]), floats(table.fields["estimate"])
    figure = Figure(figsize=(WIDTH, 2.9))
    axes = figure.add_subplot(xlabel="Lag", ylabel=table.look.axis)
    drawn = thinned(values)
    if "band" in table.columns:
        band = floats(table.columns["band"])[drawn]
        edges = np.append(lags[drawn] - 0.5, lags[drawn][-1] + 0.5)
        name = f"{level_of(table)} band about zero"
        axes.stairs(band, edges, baseline=-band, fill=True, color=SHADE, label=name)
        figure.legend(loc="outside upper right")
    axes.axhline(0, color=GUIDE, linewidth=0.8)
    if len(lags) <= _MOST_SPIKES:
        axes.vlines(lags, 0, values, color=INK, linewidth=1.4)
        axes.plot(lags, values, "o", color=INK, markersize=4 if len(lags) <= 50 else 2)
    else:
        axes.plot(lags[drawn], values[drawn], color=INK, linewidth=1)
    axes.use_sticky_edges = False
    axes.margins(x=0.01, y=0.08)
    low, high = axes.get_ylim()
    axes.set_ylim(max(low, -1.08), min(high, 1.08))
    axes.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
    return figure
