"""The steps of a series: transforms, which have no name, and reports, which do."""

from dataclasses import replace

from endorder.dsl import limits
from endorder.dsl.signatures import fields as f
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures import series_arguments as a
from endorder.dsl.signatures import series_limits
from endorder.dsl.signatures.model import Parameter, Signature, by_name, operand

# Transforms that start a series, reports that need none, and reports that hold fitted models.
STARTS = ("take", "simulate")
PLANNING = ("information", "standard_errors", "sample_size", "recovery")
MODELS = ("ar", "subset_ar", "subset_ma", "arma")

_LAG = f.Field("lag", "Lag", role="key")
_RANK = f.Field("rank", "Rank", role="key")
_MODEL_FIELDS = tuple(map(f.figure, ("lags", "coefficients", "constant", "variance")))
_RANKED_MODELS = f.Look((_RANK, *_MODEL_FIELDS, f.Field("bic", "BIC", "two_decimals")))
_CORRELATIONS = (
    _LAG,
    *f.INTERVAL,
    f.Field("band", "Band", "plus_minus", stored=False),
    f.Field("outside", "Outside the {level} band about zero.", role="flag", stored=False),
)
_ORDER = k.whole(0, series_limits.AR_ORDER)
_LAG_COUNT = k.whole(1, limits.LAGS)
_INVERSE_METHOD = k.choice("ar", "daniell")

_CONFIDENCE = Parameter("confidence", k.PROPER_FRACTION, "the level of any interval", 0.95)
_LAGS = Parameter("lags", _LAG_COUNT, "the last lag; by default floor(10 log10 n)")
_SIGNS = Parameter("signs", k.choice("r", "box_jenkins"), "box_jenkins negates MA terms", "r")
_MODEL = (
    Parameter("ar", a.COEFFICIENTS, "the AR coefficients"),
    Parameter("ma", a.COEFFICIENTS, "the MA coefficients"),
    _SIGNS,
)
_LENGTH = Parameter("n", k.whole(2, limits.SIMULATED_LENGTH), "the length", required=True)
_SEED = Parameter("seed", k.whole(0), "the same seed gives the same values", 1)
_M = Parameter("m", k.whole(1), "the Daniell window's half-width; by default floor(sqrt(n) / 2)")
_INVERSE_ORDER = Parameter("order", _ORDER, "the order of the AR fit; by default chosen by AIC")
_INVERSE = (
    Parameter("inverse", _INVERSE_METHOD, "how inverse autocorrelations are estimated", "ar"),
    _INVERSE_ORDER,
    _M,
)
_SEARCH = (
    Parameter(
        "max_lag",
        k.whole(1, series_limits.SEARCH_LAG),
        "the last lag searched; by default 12, or the AR order with inverse = ar",
    ),
    Parameter("keep", k.whole(1, series_limits.KEPT_MODELS), "how many models to rank", 3),
    Parameter("criterion", k.choice("akaike_bic", "schwarz"), "what ranks them", "akaike_bic"),
)

TRANSFORMS = by_name(
    Signature(
        "take",
        "Start the series from a column or an expression, in order of time if that is given.",
        (
            operand("values", k.ROW_NUMBER, "the values"),
            Parameter("time", k.COLUMN, "whole numbers, dates, months or quarters"),
        ),
        "take(sales, time = month)",
    ),
    Signature(
        "simulate",
        "Start the series from a stationary Gaussian ARMA model.",
        (
            _LENGTH,
            *_MODEL,
            Parameter("sd", k.POSITIVE, "the standard deviation of the errors", 1.0),
            Parameter("mean", k.NUMBER, "the mean of the process", 0.0),
            _SEED,
        ),
        "simulate(n = 200, ar = [0.6], ma = {4 = -0.5}, seed = 7)",
    ),
    Signature(
        "difference",
        "Subtract from each value the one that came lag periods before.",
        (
            Parameter("lag", _LAG_COUNT, "the distance in periods", 1),
            Parameter("order", k.whole(1, series_limits.DIFFERENCE_ORDER), "how many times", 1),
        ),
        "difference(lag = 12)",
    ),
    Signature("log", "Take natural logarithms.", (), "log()"),
    Signature(
        "detrend",
        "Subtract the least-squares polynomial in time.",
        (Parameter("degree", k.whole(0, series_limits.TREND_DEGREE), "0 is the mean", 1),),
        "detrend(degree = 2)",
    ),
    Signature(
        "window",
        "Keep a stretch of the series. Positions count from 1, and both ends are included.",
        (
            Parameter("first", k.whole(1), "the first position kept", 1),
            Parameter("last", k.whole(1), "the last position kept; by default the end"),
        ),
        "window(first = 13, last = 120)",
        rule=a.window_rule,
    ),
    Signature(
        "residuals",
        "Replace the series by the one-step errors of an earlier result's best model.",
        (operand("model", k.RESULT, "a result of ar, subset_ar, subset_ma or arma"),),
        "residuals(best)",
    ),
)

_REPORTS = (
    Signature(
        "mean",
        "The mean, with a standard error that allows for autocorrelation.",
        (
            Parameter("method", k.choice("truncated", "ma", "ar1"), "the form", "truncated"),
            Parameter("lags", k.whole(0, limits.LAGS), "lags summed; by default floor(sqrt n)"),
            Parameter("order", _ORDER, "the MA order, for method = ma"),
        ),
        "level = mean(method = ar1)",
        f.Look((*f.INTERVAL, f.Field("tau2", "tau2")), plot="intervals"),
        a.all_of(
            a.only_with("lags", "method", "truncated"),
            a.only_with("order", "method", "ma", needed=True),
        ),
    ),
    Signature(
        "acf",
        "Autocorrelations with Bartlett's errors, or product-moment ones, which are not damped.",
        (
            replace(_LAGS, meaning=f"{_LAGS.meaning}, or n - 3 for product_moment"),
            Parameter("method", k.choice("standard", "product_moment"), "which kind", "standard"),
            Parameter(
                "errors",
                k.choice("iid", "bartlett", "ar1", "ma"),
                "the model behind the standard errors",
                "iid",
            ),
            Parameter("order", _ORDER, "the MA order, for errors = ma"),
        ),
        "r = acf(lags = 12, errors = bartlett)",
        f.Look(_CORRELATIONS, plot="correlogram", axis="Autocorrelation"),
        a.all_of(
            a.only_with("errors", "method", "standard"),
            a.only_with("order", "method", "standard"),
            a.only_with("order", "errors", "ma", needed=True),
        ),
    ),
    Signature(
        "pacf",
        "Partial autocorrelations: the last Yule-Walker coefficient of each order.",
        (replace(_LAGS, kind=k.whole(1, series_limits.AR_ORDER)),),
        "partial = pacf(lags = 12)",
        f.Look(_CORRELATIONS, plot="correlogram", axis="Partial autocorrelation"),
    ),
    Signature(
        "iacf",
        "Inverse autocorrelations, from an AR fit or from the smoothed periodogram.",
        (_LAGS, Parameter("method", _INVERSE_METHOD, "which of the two", "ar"), _INVERSE_ORDER, _M),
        "inverse = iacf(lags = 12, method = daniell)",
        f.Look((_LAG, f.ESTIMATE), plot="correlogram", axis="Inverse autocorrelation"),
        a.inverse_rule("method"),
    ),
    Signature(
        "portmanteau",
        "The test that the series is white noise.",
        (
            _LAGS,
            Parameter("method", k.choice("ljung_box", "box_pierce"), "the statistic", "ljung_box"),
            Parameter("fitted", k.whole(0), "coefficients fitted, if these are residuals", 0),
        ),
        "check = portmanteau(lags = 12, fitted = 2)",
        f.Look((f.figure("statistic"), f.DF, f.P_VALUE)),
        a.portmanteau_rule,
    ),
    Signature(
        "spectrum",
        "The smoothed periodogram, and each model's own density as model1, model2, ...",
        (
            replace(_M, kind=k.whole(0)),
            Parameter("models", k.RESULT, "a result of ar, subset_ar, subset_ma or arma"),
        ),
        "density = spectrum(m = 7)",
        f.Look(
            (f.Field("frequency", "Frequency", "steps", "key"), f.ESTIMATE),
            plot="spectrum",
            axis="Spectral density",
        ),
    ),
    Signature(
        "ar",
        "The Yule-Walker autoregression on every lag up to its order.",
        (_INVERSE_ORDER,),
        "fit = ar(order = 2)",
        f.Look(_MODEL_FIELDS),
    ),
    Signature(
        "subset_ar",
        "The best autoregressions among all subsets of the lags.",
        (replace(_SEARCH[0], meaning="the last lag searched; by default 12"), *_SEARCH[1:]),
        "best = subset_ar(max_lag = 24)",
        _RANKED_MODELS,
    ),
    Signature(
        "subset_ma",
        "The best moving averages among all subsets of the lags, by inverse autocorrelations.",
        (*_SEARCH, *_INVERSE, _SIGNS),
        "best = subset_ma(max_lag = 12, inverse = daniell)",
        _RANKED_MODELS,
        a.inverse_rule("inverse"),
    ),
    Signature(
        "arma",
        "The exact maximum-likelihood ARMA model at chosen lags.",
        (
            Parameter("ar", a.LAGS, "the AR lags"),
            Parameter("ma", a.LAGS, "the MA lags"),
            Parameter("mean", k.TRUTH, "whether to estimate a mean", True),
            _SIGNS,
        ),
        "fit = arma(ar = [1], ma = [1, 4])",
        f.Look((f.TERM, *f.INTERVAL), "coefficients", "intervals"),
        a.likelihood_rule,
    ),
    Signature(
        "information",
        "The information matrix of a model's coefficients, for one observation.",
        _MODEL,
        "matrix = information(ar = [0.8], ma = [-0.4])",
        f.Look((f.TERM, f.figure("information", "matrix"))),
        a.planning_rule,
    ),
    Signature(
        "standard_errors",
        "The standard errors that a model's coefficients would have at a given length.",
        (*_MODEL, replace(_LENGTH, kind=k.whole(1))),
        "errors = standard_errors(ar = [0.8], ma = [-0.4], n = 150)",
        f.Look((f.TERM, f.ESTIMATE, f.SE, f.Field("t_ratio", "t", "two_decimals"))),
        a.planning_rule,
    ),
    Signature(
        "sample_size",
        "The length at which each coefficient, and then all of them, reach a t ratio.",
        (*_MODEL, Parameter("t_ratio", k.POSITIVE, "a coefficient over its standard error", 2.0)),
        "needed = sample_size(ar = [0.45], ma = {12 = -0.6})",
        f.Look((f.TERM, f.ESTIMATE, f.N)),
        a.planning_rule,
    ),
    Signature(
        "recovery",
        "How often the subset search ranks the true lags first, second and third, by simulation.",
        (
            *_MODEL,
            _LENGTH,
            Parameter("repeats", k.whole(1, series_limits.REPEATS), "series simulated", 100),
            _SEED,
            *_SEARCH,
            *_INVERSE,
        ),
        "found = recovery(ma = {4 = -0.5}, n = 200, repeats = 100, max_lag = 5)",
        f.Look((_RANK, f.figure("count"), f.SHARE)),
        a.recovery_rule,
    ),
)

REPORTS = by_name(*(replace(each, parameters=(*each.parameters, _CONFIDENCE)) for each in _REPORTS))
