"""Correlograms with their bands, and spectra with the models over them."""

from itertools import cycle

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from endorder.render.columns import level_of
from endorder.render.drawing import GUIDE, INK, SHADE, WIDTH, floats, thinned
from endorder.runtime.results import ResultTable

_MOST_SPIKES = 120
_MOST_MODELS = 6
# Told apart by their dashes too, for print and for readers who do not see the colours.
_MODEL_LINES = (("#c2410c", "--"), ("#15803d", "-."), ("#7e22ce", ":"), ("#1c2430", (0, (6, 2))))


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


def spectrum(table: ResultTable) -> Figure | None:
    frequency, density = floats(table.fields["frequency"]), floats(table.fields["estimate"])
    if not (density > 0).any():
        return None
    figure = Figure(figsize=(WIDTH, 3.3))
    axes = figure.add_subplot(xlabel="Frequency (cycles per period)", ylabel=table.look.axis)
    drawn = thinned(density)
    axes.plot(frequency[drawn], density[drawn], color=INK, label="smoothed periodogram")
    models = [name for name in table.fields if name.startswith("model")][:_MOST_MODELS]
    for name, (colour, dashes) in zip(models, cycle(_MODEL_LINES)):
        values = floats(table.fields[name])
        drawn = thinned(values)
        axes.plot(frequency[drawn], values[drawn], color=colour, linestyle=dashes, label=name)
    axes.set_yscale("log", nonpositive="mask")
    # The default labels of a log scale are written as mathematics, which is turned off.
    low, high = axes.get_ylim()
    if high < 30 * low:
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    axes.set_xlim(0, 0.5)
    axes.grid(True, axis="y")
    if models:
        figure.legend(loc="outside upper center", ncols=min(1 + len(models), 4), columnspacing=1)
    return figure
