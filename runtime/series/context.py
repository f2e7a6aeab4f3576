"""What a step is given to work with, and the models that steps leave for each other."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from endorder.dsl import limits
from endorder.dsl.expressions import Expression
from endorder.dsl.plan import Bound
from endorder.dsl.signatures.series import REPORTS
from endorder.runtime.arrays import Floats
from endorder.runtime.results import Column, ResultTable
from endorder.runtime.series.arma.models import Model
from endorder.runtime.series.faults import SeriesFault
from endorder.runtime.series.source import Source
from endorder.runtime.series.state import Series


@dataclass(frozen=True)
class Fit:
    """A result's models, best first, and the series that they were fitted to.

    `coefficients` counts the best one's AR and MA terms. `exact` fits are by maximum likelihood.
    """

    models: tuple[Model, ...]
    series: Series
    coefficients: int
    exact: bool = False
    regressors: tuple[Expression, ...] = ()

    @property
    def best(self) -> Model:
        """White noise, if a search ranked no model."""
        values = self.series.values
        return (
            self.models[0] if self.models else Model({}, {}, values.mean(), np.var(values).item())
        )


@dataclass(frozen=True)
class StepContext:
    """One step. `name` is its result's, or for a transform the series'. `fits` is shared."""

    call: Bound
    name: str
    series_name: str
    fits: dict[str, Fit]
    sink: Callable[[str], None]
    source: Source | None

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
        if self.fits[name].series.changes != series.changes:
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
            source=self.series_name,
            confidence=self.call["confidence"] if "lower" in fields else None,
            notes=notes,
            of_series=True,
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
