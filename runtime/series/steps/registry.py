"""The function behind each series step, by the name of its signature.

The tables differ in what the function is handed, which follows from the signature's `reads`.
"""

from collections.abc import Callable

from endorder.runtime.results import ResultTable
from endorder.runtime.series.context import StepContext
from endorder.runtime.series.state import Series
from endorder.runtime.series.steps import (
    checking,
    describing,
    fitting,
    likelihood_fits,
    planning,
    predicting,
    repeated_surveys,
    taking,
    transforms,
)

STARTS: dict[str, Callable[[StepContext], Series]] = {
    "take": taking.take,
    "simulate": transforms.simulate,
}
TRANSFORMS: dict[str, Callable[[StepContext, Series], Series]] = {
    "difference": transforms.difference,
    "log": transforms.log,
    "detrend": transforms.detrend,
    "window": transforms.window,
    "residuals": predicting.residuals,
}
REPORTS: dict[str, Callable[[StepContext, Series], ResultTable]] = {
    "mean": describing.mean,
    "values": describing.values_now,
    "autocovariance": describing.autocovariance,
    "acf": describing.acf,
    "pacf": describing.pacf,
    "iacf": describing.iacf,
    "portmanteau": checking.portmanteau,
    "spectrum": describing.spectrum,
    "ar": fitting.ar,
    "subset_ar": fitting.subset_ar,
    "subset_ma": fitting.subset_ma,
    "arma": likelihood_fits.arma,
    "best_arma": likelihood_fits.best_arma,
    "forecast": predicting.forecast,
    "change": repeated_surveys.change,
    "trend": repeated_surveys.trend,
}
REPORTS_WITHOUT_DATA: dict[str, Callable[[StepContext], ResultTable]] = {
    "model": planning.model_correlations,
    "information": planning.information,
    "standard_errors": planning.standard_errors,
    "sample_size": planning.sample_size,
    "recovery": planning.recovery,
}
