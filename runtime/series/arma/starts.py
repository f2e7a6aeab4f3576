"""Where the search for an ARMA likelihood's maximum sets out from. The points are fixed."""

from collections.abc import Iterator, Sequence

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma.orders import Orders
from endorder.runtime.series.arma.polynomials import is_stable, lag_polynomial


def starting_points(orders: Orders) -> Iterator[Floats]:
    """White noise, and then a scatter, in half of which the AR and MA parts nearly cancel."""
    terms = len(orders.terms)
    yield np.zeros(terms)
    random = np.random.RandomState(0)
    # The ordinary and the seasonal part hardly affect each other, so each start tries both.
    larger_part = max(len(orders.ar + orders.ma), len(orders.seasonal_ar + orders.seasonal_ma))
    for index in range(min(6 * larger_part, 30) if orders.q else 2 * (terms > 1)):
        ordinary = _draw(orders.ar, orders.ma, bool(index % 2), random)
        seasonal = _draw(orders.seasonal_ar, orders.seasonal_ma, index % 4 > 1, random)
        yield np.array(ordinary + seasonal)


def _draw(
    ar_lags: Sequence[int], ma_lags: Sequence[int], cancelling: bool, random: np.random.RandomState
) -> list[float]:
    ar, ma = _stable_draw(ar_lags, random), _stable_draw(ma_lags, random)
    if cancelling and (shared := sorted({*ar_lags} & {*ma_lags})):
        ar = _stable_draw(shared, random)
        ma = {lag: value * 0.97**lag for lag, value in ar.items()}
    return [*(-ar.get(lag, 0.0) for lag in ar_lags), *(ma.get(lag, 0.0) for lag in ma_lags)]


def _stable_draw(lags: Sequence[int], random: np.random.RandomState) -> dict[int, float]:
    """A polynomial's coefficients, from partial correlations that favour the ends of (-1, 1)."""
    polynomial = np.ones(1)
    for partial in 0.97 * np.cos(random.uniform(0, np.pi, len(lags))):
        polynomial = np.append(polynomial, 0)
        polynomial = polynomial + partial * polynomial[::-1]
    drawn = dict(zip(lags, polynomial[1:].tolist(), strict=True))
    while not is_stable(lag_polynomial(drawn, 1)):
        drawn = {lag: 0.9 * value for lag, value in drawn.items()}
    return drawn
