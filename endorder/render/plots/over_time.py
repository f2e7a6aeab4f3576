"""Plots against time: a series, its forecast, its trend and its changes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from endorder.render.columns import level_of
from endorder.render.plots.drawing import (
    GUIDE,
    INK,
    OTHER_LINES,
    SHADE,
    floats,
    thinned,
    tidy_ticks,
)
from endorder.render.plots.panels import legend, panels, time_axis
from endorder.runtime.arrays import Floats
from endorder.runtime.results import ResultTable

_HEIGHT = 3.1
_ACCENT = OTHER_LINES[0][0]


def series(table: ResultTable) -> Figure | None:
    figure, drawn = panels(table, _HEIGHT)
    for axes, rows in drawn:
        draw_line(axes, floats(rows.columns["estimate"]), INK)
        finish(axes, list(rows.columns["time"]))
    return figure


def forecast(table: ResultTable) -> Figure | None:
    figure, drawn = panels(table, _HEIGHT)
    for axes, rows in drawn:
        past = rows.extras["past"].columns
        values = floats(past["estimate"])
        draw_line(axes, values, INK, "series")
        # The forecast and its band open out from the last value.
        estimate, lower, upper = (
            np.append(values[-1], floats(rows.columns[name]))
            for name in ("estimate", "lower", "upper")
        )
        draw_line(axes, estimate, _ACCENT, "forecast", len(values) - 1)
        _band(axes, lower, upper, f"{level_of(table)} interval", len(values) - 1)
        finish(axes, [*past["time"], *rows.columns["time"]])
    legend(figure)
    return figure


def trend(table: ResultTable) -> Figure | None:
    figure, drawn = panels(table, _HEIGHT)
    level = level_of(table)
    for axes, rows in drawn:
        direct, reach, estimate, lower, upper = (
            floats(rows.columns[name])
            for name in ("direct", "direct_reach", "estimate", "lower", "upper")
        )
        _points(
            axes, direct, direct - reach, direct + reach, GUIDE, f"direct, with {level} interval"
        )
        axes.plot(estimate, color=INK, linewidth=2, label="trend", zorder=3)
        _band(axes, lower, upper, f"its {level} interval")
        finish(axes, list(rows.columns["time"]))
    legend(figure)
    return figure


def changes(table: ResultTable) -> Figure | None:
    figure, drawn = panels(table, _HEIGHT)
    for axes, rows in drawn:
        estimate, lower, upper = (floats(rows.columns[n]) for n in ("estimate", "lower", "upper"))
        axes.axhline(0, color=GUIDE, linewidth=0.8)
        _points(axes, estimate, lower, upper, INK, f"change, with {level_of(table)} interval")
        finish(axes, list(rows.columns["time"]))
    legend(figure)
    return figure


def draw_line(axes: Axes, values: Floats, colour: str, name: str = "", start: int = 0) -> None:
    at = thinned(values)
    axes.plot(start + at, values[at], color=colour, linewidth=1.2, label=name)
    # A value between two gaps is on no line.
    gaps = np.isnan(np.pad(values[at], 1, constant_values=np.nan))
    if len(alone := at[gaps[:-2] & gaps[2:]]):
        axes.plot(start + alone, values[alone], ".", color=colour, markersize=4)


def finish(axes: Axes, times: list[object]) -> None:
    time_axis(axes, times)
    tidy_ticks(axes.yaxis, logarithmic=False)


def _band(axes: Axes, lower: Floats, upper: Floats, name: str, start: int = 0) -> None:
    at = thinned(upper)
    axes.fill_between(start + at, lower[at], upper[at], color=SHADE, linewidth=0, label=name)


def _points(
    axes: Axes, values: Floats, lower: Floats, upper: Floats, colour: str, name: str
) -> None:
    at, few = thinned(values), len(values) <= 60
    axes.vlines(at, lower[at], upper[at], color=colour, linewidth=0.9 if few else 0.4)
    axes.plot(at, values[at], "o", color=colour, markersize=3 if few else 1.5, label=name)
