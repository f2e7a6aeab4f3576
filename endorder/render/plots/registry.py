"""Each kind of plot, by the name that a signature gives as its `Look.plot`."""

from collections.abc import Callable
from dataclasses import dataclass

from matplotlib.figure import Figure

from endorder.render.plots.correlogram import correlogram, model_correlations
from endorder.render.plots.curves import predictions, survival
from endorder.render.plots.intervals import intervals, ratios
from endorder.render.plots.lorenz import lorenz
from endorder.render.plots.over_time import changes, forecast, series, trend
from endorder.render.plots.residual_checks import residual_checks
from endorder.render.plots.shares import shares
from endorder.render.plots.simulation import simulation
from endorder.render.plots.spectrum import spectrum
from endorder.render.plots.weights import weights
from endorder.runtime.results import ResultTable


@dataclass(frozen=True)
class Plot:
    """`draw` gives None when there is nothing to draw.

    A `curve` is read from its picture, so the report puts that first and keeps its table short.
    Most plots of one row would only repeat its table, unless they are `of_one_row` too.
    """

    draw: Callable[[ResultTable], Figure | None]
    curve: bool = False
    of_one_row: bool = False


PLOTS = {
    "changes": Plot(changes, curve=True),
    "forecast": Plot(forecast, curve=True),
    "model_correlations": Plot(model_correlations, curve=True),
    "residual_checks": Plot(residual_checks),
    "series": Plot(series, curve=True),
    "trend": Plot(trend, curve=True),
    "correlogram": Plot(correlogram, curve=True),
    "intervals": Plot(intervals),
    "lorenz": Plot(lorenz, curve=True),
    "predictions": Plot(predictions),
    "ratios": Plot(ratios),
    "shares": Plot(shares),
    "simulation": Plot(simulation, of_one_row=True),
    "spectrum": Plot(spectrum, curve=True),
    "survival": Plot(survival, curve=True),
    "weights": Plot(weights),
}
