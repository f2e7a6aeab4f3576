"""Limits on series steps whose cost grows faster than the series does."""

# A model's equations are dense in its largest lag.
MODEL_LAG = 1_000
LIKELIHOOD_LAG = 400
LIKELIHOOD_TERMS = 30
# With p and q the last lags, (n (q + 10)^2 + p^3) times the terms: one gradient's arithmetic.
LIKELIHOOD_WORK = 2_000_000_000
# The Durbin-Levinson recursion is quadratic in the order.
AR_ORDER = 20_000
SEARCH_LAG = 200
KEPT_MODELS = 1_000
# Matrix entries that a search may update, which bounds time on any series.
SEARCH_WORK = 1_000_000_000
REPEATS = 20_000
RECOVERY_WORK = 10_000_000_000
RECOVERY_VALUES = 100_000_000
DIFFERENCE_ORDER = 10
TREND_DEGREE = 20
# Every combination of orders is a fit of its own.
ARMA_CANDIDATES = 400
REGRESSORS = 200
FORECAST_STEPS = 100_000
# The covariance between periods is a dense matrix, whose eigenvalues take n^3.
TREND_LENGTH = 2_000
