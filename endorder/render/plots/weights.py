"""The distribution of a design's weights: a histogram for each step, on one scale."""

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from endorder.render.plots.drawing import INK, WIDTH, floats, label, tidy_ticks
from endorder.runtime.results import ResultTable


def weights(table: ResultTable) -> Figure:
    steps = np.asarray(table.columns["adjustment"])
    start, stop, rows = (floats(table.columns[name]) for name in ("start", "stop", "rows"))
    names = list(dict.fromkeys(steps.tolist()))
    figure = Figure(figsize=(WIDTH, 0.5 + 1.05 * len(names)))
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, names, strict=True):
        own = steps == name
        axes.stairs(rows[own], np.append(start[own], stop[-1]), fill=True, color=INK)
        # A bar of a few extreme weights is too low to see, and those are the ones that matter.
        low = own & (rows > 0) & (rows < rows[own].max() / 25)
        axes.plot(
            (start + stop)[low] / 2, rows[low], ".", color=INK, clip_on=False, in_layout=False
        )
        axes.set_title(label(name, 60, 1))
        axes.set_ylabel("Rows")
        axes.yaxis.set_major_locator(ticker.MaxNLocator(2, integer=True))
        axes.yaxis.set_major_formatter("{x:,.0f}")
    logarithmic = not np.allclose(stop - start, stop[0] - start[0], atol=0)
    panels[-1].set_xscale("log" if logarithmic else "linear")
    panels[-1].set_xlabel("Weight" + ", on a log scale" * logarithmic)
    for axes in panels:
        tidy_ticks(axes.xaxis, logarithmic)
    return figure
