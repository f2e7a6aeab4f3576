"""The series and models of the ARMA benchmarks, and their fits by endorder, R and statsmodels.

The real series are R's own data sets, which are read from R and not kept here.
"""

import json
import os
import subprocess
import time
import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

# As the endorder command does; R inherits it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import polars as pl
from scipy.signal import lfilter

from endorder.dsl.compiler import compile_spec
from endorder.dsl.parsing.loading import parse_source
from endorder.runtime.options import RunOptions
from endorder.runtime.results import Outcome
from endorder.runtime.runner import run_plan

RSCRIPT = os.environ.get("RSCRIPT", "Rscript")
Order = tuple[int, int, int]


@dataclass(frozen=True)
class Case:
    """Orders are (p, d, q). None is a gap. A model without differences has a mean."""

    name: str
    values: list[float | None]
    order: Order
    seasonal: Order = (0, 0, 0)
    period: int = 0
    on_time: bool = False

    @property
    def mean(self) -> bool:
        return not self.order[1] and not self.seasonal[1]

    @property
    def steps(self) -> str:
        (p, d, q), (big_p, big_d, big_q) = self.order, self.seasonal
        orders = {"ar": p, "ma": q, "seasonal_ar": big_p, "seasonal_ma": big_q}
        arguments = [f"{name} = {[*range(1, k + 1)]}" for name, k in orders.items() if k]
        arguments += [f"period = {self.period}"] * bool(big_p or big_q) + ["x = [t]"] * self.on_time
        differences = "difference(); " * d + f"difference(lag = {self.period}); " * big_d
        fit = f"fit = arma({', '.join(arguments)}, mean = {str(self.mean).lower()})"
        return f"take(y, time = t, gaps = allow); {differences}{fit}"


@dataclass(frozen=True)
class Fitted:
    """`coefficients` are in the order of arma's rows. A failed fit has none."""

    log_likelihood: float = -np.inf
    coefficients: Sequence[float] = ()
    seconds: float = np.nan


REAL = [
    ("log(AirPassengers)", (0, 1, 1), (0, 1, 1), 12),
    ("log(AirPassengers)", (2, 0, 1), (1, 0, 1), 12),
    ("replace(log(AirPassengers), c(5, 30:33, 100), NA)", (0, 1, 1), (0, 1, 1), 12),
    ("USAccDeaths", (0, 1, 1), (0, 1, 1), 12),
    ("co2", (3, 0, 1)),
    ("co2", (1, 1, 1), (0, 1, 1), 12),
    ("nottem", (1, 0, 0), (2, 1, 0), 12),
    ("nottem", (1, 0, 1), (1, 0, 1), 12),
    ("ldeaths", (0, 1, 1), (0, 1, 1), 12),
    ("log(UKgas)", (1, 1, 1), (1, 1, 1), 4),
    ("log(JohnsonJohnson)", (1, 0, 1), (1, 0, 0), 4),
    ("log(UKDriverDeaths)", (1, 0, 1), (0, 1, 1), 12),
    ("presidents", (3, 0, 0)),
    ("presidents", (2, 0, 1), (1, 0, 0), 4),
    ("airquality$Ozone", (1, 0, 1)),
    ("lh", (1, 0, 1)),
    ("lh", (3, 0, 2)),
    ("LakeHuron", (2, 0, 0), (0, 0, 0), 0, True),
    ("Nile", (2, 0, 2)),
    ("log10(lynx)", (3, 0, 3)),
    ("sqrt(sunspot.year)", (2, 0, 2)),
    ("WWWusage", (3, 1, 0)),
    ("WWWusage", (2, 0, 2)),
    ("BJsales", (1, 0, 1)),
    ("austres", (2, 0, 1)),
    ("uspop", (2, 0, 0)),
    ("airmiles", (1, 0, 1), (0, 0, 0), 0, True),
    ("nhtemp", (1, 1, 2)),
    ("discoveries", (2, 0, 2)),
    ("longley$GNP", (1, 0, 1)),
]


def real(chosen: Sequence[tuple] = REAL) -> list[Case]:
    series = ", ".join(f"as.numeric({each[0]})" for each in chosen)
    script = f'cat(jsonlite::toJSON(list({series}), digits = NA, na = "null"))'
    found = json.loads(subprocess.check_output([RSCRIPT, "-e", script]))
    return [Case(each[0], values, *each[1:]) for each, values in zip(chosen, found, strict=True)]


def drawn(n: int, seed: int, ar: Sequence[Sequence[float]], ma: Sequence[Sequence[float]]) -> list:
    """`ar` and `ma` list their polynomials' factors."""
    values = np.random.RandomState(seed).standard_normal(n + 200)
    for factor in ma:
        values = lfilter(factor, [1], values)
    for factor in ar:
        values = lfilter([1], factor, values)
    return values[200:].tolist()


def at_lag(lag: int, coefficient: float) -> list[float]:
    return [1, *[0] * (lag - 1), coefficient]


def simulated() -> list[Case]:
    walk, noise = [1, -1], drawn(60, 7, [], [])
    daily = drawn(280, 9, [[1, -0.7]], [[1, 0.3]])
    return [
        Case("12 values", drawn(12, 1, [[1, -0.5]], []), (1, 0, 1)),
        Case("20 values", drawn(20, 2, [], [[1, -0.8]]), (0, 0, 2)),
        Case("10 quarters", drawn(10, 3, [at_lag(4, -0.6)], []), (1, 0, 0), (1, 0, 0), 4),
        Case("3 years", drawn(36, 4, [walk, at_lag(12, -1)], []), (0, 1, 1), (0, 1, 1), 12),
        Case("white noise", drawn(200, 5, [], []), (2, 0, 2)),
        Case("random walk", drawn(300, 6, [walk], []), (1, 0, 1)),
        Case("line and noise", (np.arange(60) + np.array(noise)).tolist(), (2, 0, 1)),
        Case("twice summed", drawn(100, 8, [walk, walk], []), (2, 0, 0)),
        Case("no weekends", [y if t % 7 < 5 else None for t, y in enumerate(daily)], (1, 0, 1)),
        Case("over-differenced", drawn(120, 10, [], []), (1, 1, 1), (0, 1, 1), 4),
        Case("nearly cancelling", drawn(150, 11, [[1, -0.9]], [[1, -0.8]]), (1, 0, 1)),
        Case(
            "two seasonal lags", drawn(200, 12, [], [at_lag(7, -0.9)] * 2), (0, 0, 1), (0, 0, 2), 7
        ),
    ]


def run(steps: str, table: pl.DataFrame, by: str = "") -> Outcome:
    spec = f'data table from "table.csv"\nseries s on table {by} {{ {steps} }}'
    return run_plan(
        compile_spec(parse_source(spec, form="text")), RunOptions(data={"table": table})
    )


def with_endorder(case: Case) -> Fitted:
    """The time is that of the whole spec, with its standard errors."""
    table = pl.DataFrame({"y": pl.Series(case.values, dtype=float)}).with_row_index("t", 1)
    start = time.perf_counter()
    result = run(case.steps, table).results["fit"]
    seconds = time.perf_counter() - start
    log_likelihood = result.extras["fit"].columns["log_likelihood"][0]
    return Fitted(log_likelihood, result.columns["estimate"], seconds)


def with_r(cases: Sequence[Case]) -> list[Fitted]:
    given = json.dumps([asdict(case) for case in cases])
    command = [RSCRIPT, Path(__file__).with_name("arima.R")]
    found = json.loads(subprocess.check_output(command, input=given, text=True))
    return [Fitted(**(each or {})) for each in found]


def with_statsmodels(case: Case, **options: bool) -> Fitted:
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    values = np.array(case.values, float)
    columns = [np.ones(len(values))] * case.mean + [np.arange(len(values))] * case.on_time
    regressors = np.column_stack(columns) if columns else None
    options = options or {"simple_differencing": not np.isnan(values).any()}
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        try:
            seasonal = (*case.seasonal, case.period)
            fit = SARIMAX(values, regressors, case.order, seasonal, **options).fit(
                disp=False, maxiter=500
            )
        except (np.linalg.LinAlgError, ValueError, IndexError):
            return Fitted()
    seconds = time.perf_counter() - start
    return Fitted(fit.llf, np.roll(fit.params[:-1], -len(columns)).tolist(), seconds)
