"""A seasonal ARIMA model as one dense Gaussian distribution, sharing no code with the runtime."""

import numpy as np

from tests.runtime.series.references import model_covariances


def multiplied(plain, seasonal, period, sign):
    """Coefficients by lag, of a factor times a seasonal one. `sign` is -1 for AR."""
    product = dict(plain)
    for season, outer in seasonal.items():
        product[season * period] = product.get(season * period, 0) + outer
        for lag, inner in plain.items():
            at = season * period + lag
            product[at] = product.get(at, 0) + sign * inner * outer
    return product


class Dense:
    """y, differenced at `lags`, is `centre` plus ARMA noise. NaN in y is unknown."""

    def __init__(self, y, lags, ar, ma, variance, centre=0.0):
        self.y, self.unknown = y, np.isnan(y)
        differences = np.eye(len(y))
        for lag in lags:
            differences = differences[lag:] - differences[:-lag]
        n = len(differences)
        distances = np.abs(np.subtract.outer(range(n), range(n)))
        self.factor = np.linalg.cholesky(variance * model_covariances(ar, ma, n)[distances])
        self.effects = np.linalg.solve(self.factor, differences[:, self.unknown])
        self.errors = np.linalg.solve(self.factor, differences @ np.nan_to_num(y) - centre)

    def predictions(self):
        """The unknown values' means and standard errors, given all the others."""
        covariance = np.linalg.inv(self.effects.T @ self.effects)
        return -covariance @ self.effects.T @ self.errors, np.sqrt(np.diag(covariance))

    def log_likelihood(self):
        left = self.errors + self.effects @ self.predictions()[0]
        volume = 2 * np.log(np.diag(self.factor)).sum()
        volume += np.linalg.slogdet(self.effects.T @ self.effects)[1]
        return -((len(left) - self.unknown.sum()) * np.log(2 * np.pi) + volume + left @ left) / 2
