"""The reports that fit models to a series."""

from dataclasses import replace

from endorder.dsl.signatures import fields as f
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.model import Parameter
from endorder.dsl.signatures.series import arguments as a
from endorder.dsl.signatures.series import shared as s
from endorder.dsl.signatures.series.shared import StepSignature

_MODEL_FIELDS = (
    f.Field("lags", "Lags", diff="exact"),
    *map(f.figure, ("coefficients", "constant", "variance")),
)
_RANKED_MODELS = f.Look((s.RANK, *_MODEL_FIELDS, f.Field("bic", "BIC", "two_decimals")))

STEPS = (
    StepSignature(
        "ar",
        "The Yule-Walker autoregression on every lag up to its order.",
        (s.INVERSE_ORDER,),
        "fit = ar(order = 2)",
        f.Look(_MODEL_FIELDS),
        gives_models=True,
    ),
    StepSignature(
        "subset_ar",
        "The best autoregressions among all subsets of the lags.",
        (replace(s.SEARCH[0], meaning="the last lag searched; by default 12"), *s.SEARCH[1:]),
        "best = subset_ar(max_lag = 24)",
        _RANKED_MODELS,
        gives_models=True,
    ),
    StepSignature(
        "subset_ma",
        "The best moving averages among all subsets of the lags, by inverse autocorrelations.",
        (*s.SEARCH, *s.INVERSE, s.SIGNS),
        "best = subset_ma(max_lag = 12, inverse = daniell)",
        _RANKED_MODELS,
        a.inverse_rule("inverse"),
        gives_models=True,
    ),
    StepSignature(
        "arma",
        "The exact maximum-likelihood ARMA model at chosen lags.",
        (
            Parameter("ar", a.LAGS, "the AR lags"),
            Parameter("ma", a.LAGS, "the MA lags"),
            Parameter("mean", k.TRUTH, "whether to estimate a mean", True),
            s.SIGNS,
        ),
        "fit = arma(ar = [1], ma = [1, 4])",
        f.Look((f.TERM, *f.INTERVAL), "coefficients", "intervals"),
        a.likelihood_rule,
        gives_models=True,
    ),
)
