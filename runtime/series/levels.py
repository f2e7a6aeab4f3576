"""The way back from a transformed series to the one that was taken, which a forecast must follow.

Differences and trends are linear, so they are undone exactly, errors and all. A logarithm is undone
on the finished forecast and its limits. Every way back is thus: add up, then take exponentials.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from endorder.runtime.arrays import Floats, Ints

# A function of the periods, which count from 0 at the start of the series as it was taken.
Trend = Callable[[Ints], Floats]


def _no_trend(periods: Ints) -> Floats:
    return np.zeros(len(periods))


def differenced(values: Floats, lags: Sequence[int]) -> Floats:
    for lag in lags:
        values = values[lag:] - values[:-lag]
    return values


@dataclass(frozen=True)
class Levels:
    """The series is these `values` differenced at `lags`, less `trend`. They end where it does.

    They are the logarithms of the series that `before_log` describes, if that is given.
    `obstacle` names an earlier step that cannot be undone.
    """

    values: Floats
    lags: tuple[int, ...] = ()
    trend: Trend = _no_trend
    before_log: "Levels | None" = None
    obstacle: str = ""

    @property
    def differences(self) -> Floats:
        """As one polynomial in the lag operator."""
        factors = (np.concatenate(([1.0], np.zeros(lag - 1), [-1.0])) for lag in self.lags)
        return reduce(np.convolve, factors, np.ones(1))

    def after_difference(self, lag: int) -> "Levels":
        def trend(periods: Ints) -> Floats:
            return self.trend(periods) - self.trend(periods - lag)

        no_trend = self.trend is _no_trend
        return replace(self, lags=(*self.lags, lag), trend=self.trend if no_trend else trend)

    def after_detrend(self, trend: Trend) -> "Levels":
        return replace(self, trend=lambda periods: self.trend(periods) + trend(periods))

    def after_log(self, logs: Floats) -> "Levels":
        # The way back would add up exponentials, whose sum has no exact median or limits.
        obstacle = self.obstacle or "log after difference" * bool(self.lags)
        return Levels(logs, before_log=self, obstacle=obstacle)

    def after_window(self, start: int, stop: int) -> "Levels":
        return replace(self, values=self.values[start : stop + sum(self.lags)])

    def undo_logs(self, figures: Floats, periods: Ints) -> tuple[Floats, Floats]:
        """Figures moved from the scale of `values` to that of `take`, and the slopes of that."""
        slopes, earlier = np.ones_like(figures), self.before_log
        while earlier is not None:
            with np.errstate(over="ignore"):
                figures = np.exp(figures)
                slopes = slopes * figures
            figures, earlier = figures + earlier.trend(periods), earlier.before_log
        return figures, slopes
