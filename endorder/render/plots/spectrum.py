"""A smoothed periodogram on a log scale, with the spectra of fitted models over it."""

from itertools import cycle

from matplotlib import ticker
from matplotlib.figure import Figure

from endorder.render.plots.drawing import INK, OTHER_LINES, WIDTH, floats, thinned
from endorder.runtime.results import ResultTable

_MOST_MODELS = 6


def spectrum(table: ResultTable) -> Figure | None:
    frequency, density = floats(table.fields["frequency"]), floats(table.fields["estimate"])
    if not (density > 0).any():
        return None
    figure = Figure(figsize=(WIDTH, 3.3))
    axes = figure.add_subplot(xlabel="Frequency (cycles per period)", ylabel=table.look.axis)
    drawn = thinned(density)
    axes.plot(frequency[drawn], density[drawn], color=INK, label="smoothed periodogram")
    models = [name for name in table.fields if name.startswith("model")][:_MOST_MODELS]
    for name, (colour, dashes) in zip(models, cycle(OTHER_LINES)):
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
