"""The series as it stands at a step, and what a step is given to work with."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from endorder.dsl import limits
from endorder.dsl.errors import counted
from endorder.dsl.plan import Bound
from endorder.dsl.signatures.series import REPORTS
from endorder.runtime.arrays import Floats
from endorder.runtime.results import Column, ResultTable
from endorder.runtime.series.arma.models import Model
from endorder.runtime.series.faults import SeriesFault

if TYPE_CHECKING:
    from endorder.runtime.tables.rows import Rows

# A value's rounding error as a share of it, with room for a few operations before `take`.
ROUNDING = 2 * float(np.finfo(float).eps)
# Beyond these, sums of squares and their reciprocals could leave the range of a float.
LARGEST, SMALLEST = 1e100, 1e-100


@dataclass(frozen=True)
class Series:
    """`rounding` bounds each value's error, so that the differences of 0.1, 0.2, 0.3 are seen to
    be constant. `origin` names a place in the series as it was first taken, from which `dropped`
    values have since gone. `changes` counts the transforms that altered what the values mean.
    """

    values: Floats
    rounding: Floats
    origin: Callable[[int], str] | None = None
    dropped: int = 0
    changes: int = 0

    def __len__(self) -> int:
        return len(self.values)

    def changed(self, values: Floats, rounding: Floats) -> "Series":
        """The same series with new values, which end where the old ones did."""
        dropped = self.dropped + len(self) - len(values)
        return Series(values, rounding, self.origin, dropped, self.changes + 1)

    def between(self, start: int, stop: int) -> "Series":
        values, rounding = self.values[start:stop], self.rounding[start:stop]
        return replace(self, values=values, rounding=rounding, dropped=self.dropped + start)

    def place(self, index: int) -> str:
        where = f" ({self.origin(self.dropped + index)})" if self.origin else ""
        return f"position {index + 1}{where}"

    def require_length(self, least: int, parameter: str = "") -> None:
        if len(self) < least:
            has = counted(len(self), "value")
            cause = f"the series is too short: it has {has} here, and this needs at least {least}"
            raise SeriesFault(cause, "use a longer series, or ask less of it", parameter)

    def varying(self, least: int = 3) -> Floats:
        """The values, for a report that needs `least` of them and some variation."""
        self.require_length(least)
        if (self.values - self.rounding).max() <= (self.values + self.rounding).min():
            value = self.values[0] if abs(self.values[0]) > self.rounding[0] else 0
            raise SeriesFault(
                f"the series is constant here: all {len(self)} values are {value:.10g}",
                "check the column, and whether a step before this removes all its variation",
            )
        if not SMALLEST < np.ptp(self.values) < LARGEST:
            cause = f"the values span {np.ptp(self.values):.3g}, too extreme a scale to square"
            raise SeriesFault(cause, "rescale them where the series starts")
        return self.values


def started(values: Floats, origin: Callable[[int], str] | None = None) -> Series:
    series = Series(values, ROUNDING * np.abs(values), origin)
    if len(too_large := np.flatnonzero(~(np.abs(values) < LARGEST**2))):
        cause = f"the value at {series.place(int(too_large[0]))} is too large to compute with"
        raise SeriesFault(cause, "rescale the values, or declare it missing if it is a code")
    return series


@dataclass(frozen=True)
class Fit:
    """A result's models, best first, and the series that they were fitted to."""

    models: tuple[Model, ...]
    mean: float
    changes: int


@dataclass(frozen=True)
class StepContext:
    """One step. `name` is its result's, or for a transform the series'. `fits` is shared."""

    call: Bound
    name: str
    source: str
    fits: dict[str, Fit]
    sink: Callable[[str], None]
    rows: "Rows | None"

    def warn(self, message: str) -> None:
        self.sink(f"{self.name}: {message}")

    @property
    def ma_sign(self) -> int:
        return -1 if self.call.values.get("signs") == "box_jenkins" else 1

    @property
    def z(self) -> float:
        return -NormalDist().inv_cdf((1 - self.call["confidence"]) / 2)

    def stated_model(self) -> Model:
        ma = {lag: self.ma_sign * value for lag, value in (self.call["ma"] or {}).items()}
        return Model(self.call["ar"] or {}, ma)

    def fit_named(self, parameter: str, series: Series) -> Fit:
        name = self.call[parameter].text
        if self.fits[name].changes != series.changes:
            self.warn(f"{name} was fitted before the series last changed, so it may not suit it")
        return self.fits[name]

    def interval(self, estimate: Floats, se: Floats) -> dict[str, Floats]:
        lower, upper = estimate - self.z * se, estimate + self.z * se
        return {"estimate": estimate, "se": se, "lower": lower, "upper": upper}

    def table(
        self,
        fields: Mapping[str, Column],
        notes: tuple[str, ...] = (),
    ) -> ResultTable:
        if self.ma_sign < 0:
            notes += ("MA coefficients are listed in Box and Jenkins's signs.",)
        return ResultTable(
            self.name,
            self.call.name,
            REPORTS[self.call.name].look,
            fields,
            title=self.call.text,
            source=self.source,
            confidence=self.call["confidence"] if "lower" in fields else None,
            notes=notes,
        )


def lags_within(call: Bound, parameter: str, n: int, default: int, spare: int = 1) -> int:
    """A count of lags, at most n - `spare`. A default is cut to fit; a stated count is not."""
    lags: int | None = call[parameter]
    if lags is None:
        return min(default, n - spare)
    if lags > n - spare:
        cause = f"{parameter} = {lags} is more than a series of n = {n} values allows"
        raise SeriesFault(cause, f"write {parameter} = {n - spare} or less", parameter)
    return lags


def require_rows(count: int, cure: str) -> None:
    if count > limits.RESULT_ROWS:
        cause = f"{count:,} rows are past the limit of {limits.RESULT_ROWS:,} for a result"
        raise SeriesFault(cause, cure)
